// The descriptor that follows a zip entry's data where its writer did not know the sizes in advance.

import { findBytes, hasAt, numberAt } from "../base/bytes.js";
import type { DecoderState } from "./decoder-state.js";
import type { ExtraField, MemberHeader, Steps, Sums } from "./types.js";
import { fieldData, IN_ZIP64, LONGEST_DESCRIPTOR_BYTES, Signature, ZIP64_FIELD } from "./zip-fields.js";

/** A descriptor's lengths: with sizes of 8 or 4 bytes, and with or without its signature. */
const DESCRIPTOR_LENGTHS = [24, 20, 16, 12];
/** Deflate needs two bytes for no data, and a writer that flushes takes five more. */
const LONGEST_EMPTY_PAYLOAD_BYTES = 12;
const RECORD_START = [0x50, 0x4b];
/** How far after the end of a deflate stream its descriptor is searched for. */
const MAX_SPARE_BYTES = 1024;

/** Undefined if the bytes are too few, or lack the signature that this length implies. */
function descriptorAt(bytes: Uint8Array, at: number, length: number): Sums | undefined {
  const end = at + length;
  const width = length >= 20 ? 8 : 4;
  if (at < 0 || end > bytes.length) return undefined;
  if (length % 8 === 0 && numberAt(bytes, at, 4) !== Signature.Descriptor) return undefined;
  return {
    checksum: numberAt(bytes, end - 2 * width - 4, 4),
    payloadSize: numberAt(bytes, end - 2 * width, width),
    size: numberAt(bytes, end - width, width),
  };
}

/** Looks ahead for the descriptor of an entry without data, which lies only a few bytes after the header. */
export function* peekEmptySums(state: DecoderState): Steps<Sums | undefined> {
  yield* state.has(LONGEST_EMPTY_PAYLOAD_BYTES + LONGEST_DESCRIPTOR_BYTES + 2);
  const bytes = state.input.peek();
  for (let at = 0; at <= LONGEST_EMPTY_PAYLOAD_BYTES; at++) {
    for (const length of DESCRIPTOR_LENGTHS) {
      const found = hasAt(bytes, at + length, RECORD_START) ? descriptorAt(bytes, at, length) : undefined;
      if (found?.payloadSize === at && found.size === 0 && found.checksum === 0) return found;
    }
  }
  return undefined;
}

function isSameSize(stored: number, counted: number): boolean {
  return stored === counted || stored === counted % 2 ** 32;
}

/** Writers disagree on when a descriptor is wide, so its layout is the one that gives the counted sizes. */
export function* readDescriptor(
  state: DecoderState,
  { extra }: MemberHeader,
  size: number | undefined,
  listed: Sums | undefined,
): Steps<Sums> {
  const { input, payloadSize } = state;
  yield* state.has(LONGEST_DESCRIPTOR_BYTES + 4);
  const bytes = input.peek(LONGEST_DESCRIPTOR_BYTES + 4);
  let length = DESCRIPTOR_LENGTHS.find((length) => {
    const found = descriptorAt(bytes, 0, length);
    if (!found || !isSameSize(found.payloadSize, payloadSize)) return false;
    return size === undefined
      ? length === bytes.length || bytes[length] === RECORD_START[0]
      : isSameSize(found.size, size);
  });
  if (length === undefined) {
    // The directory's sums overrule the descriptor's, so a damaged or missing descriptor is no error.
    if (listed) return { checksum: 0, payloadSize: 0, size: 0 };
    const isWide = isWideFor(extra, Math.max(payloadSize, size ?? 0));
    length = (isWide ? 20 : 12) + (input.numberAt(0, 4) === Signature.Descriptor ? 4 : 0);
  }
  return descriptorAt(yield* state.read(length), 0, length) as Sums;
}

/**
 * The length of the descriptor that these bytes start with, for an entry whose sums are known. A descriptor does not
 * state its length, and a short one with zeros after it can look like a wide one, so the header's zip64 field decides.
 */
export function descriptorLengthIn(bytes: Uint8Array, sums: Sums, extra: readonly ExtraField[]): number {
  const fitting = DESCRIPTOR_LENGTHS.filter((length) => {
    const found = descriptorAt(bytes, 0, length);
    return found && isSameSize(found.payloadSize, sums.payloadSize) && isSameSize(found.size, sums.size);
  });
  const isWide = isWideFor(extra, Math.max(sums.payloadSize, sums.size));
  return fitting.at(isWide ? 0 : -1) ?? Math.min(bytes.length, isWide ? 24 : 16);
}

function isWideFor(extra: readonly ExtraField[], sizeBytes: number): boolean {
  return fieldData(extra, ZIP64_FIELD) !== undefined || sizeBytes >= IN_ZIP64;
}

/** Data of unknown size ends at the first descriptor that states the size so far and has a record after it. */
export function* passToDescriptor(state: DecoderState, isStored: boolean): Steps {
  const pass = (count: number) => (isStored ? state.copy(count) : state.skip(count));
  for (;;) {
    const bytes = state.input.peek();
    let next = findBytes(bytes, RECORD_START);
    for (; next >= 0 && next + 4 <= bytes.length; next = findBytes(bytes, RECORD_START, next + 1)) {
      const signature = numberAt(bytes, next, 4);
      if (signature !== Signature.Entry && signature !== Signature.DirectoryRecord) continue;
      for (const length of DESCRIPTOR_LENGTHS) {
        const found = descriptorAt(bytes, next - length, length);
        if (!found || !isSameSize(found.payloadSize, state.payloadSize + next - length)) continue;
        if (!isStored || found.size === found.payloadSize) return yield* pass(next - length);
      }
    }
    yield* pass(bytes.length - LONGEST_DESCRIPTOR_BYTES - 3);
    yield* state.need(state.input.available + 1);
  }
}

/** How many spare bytes lie between the end of a deflate stream and its descriptor. */
export function* countSpareBytes(state: DecoderState): Steps<number> {
  const { input, payloadSize, size } = state;
  for (let at = 0; at <= MAX_SPARE_BYTES; at++) {
    if (input.available < at + LONGEST_DESCRIPTOR_BYTES) yield* state.has(at + LONGEST_DESCRIPTOR_BYTES);
    const bytes = input.peek();
    const fits = (found?: Sums) =>
      found && isSameSize(found.payloadSize, payloadSize + at) && isSameSize(found.size, size);
    if (DESCRIPTOR_LENGTHS.some((length) => fits(descriptorAt(bytes, at, length)))) return at;
  }
  return 0;
}
