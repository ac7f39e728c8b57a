// One zip entry: its local header, its data, and the descriptor that may follow.

import { areEqual, type Bytes, copyOf, findBytes, hasAt, NO_BYTES, numberAt } from "../base/bytes.js";
import { type DecoderState, NEED_INPUT } from "./decoder-state.js";
import { parseExtraFields } from "./header-fields.js";
import type { MemberHeader, Steps } from "./types.js";
import {
  dosTime,
  exactTime,
  fieldData,
  HAS_DESCRIPTOR,
  IN_ZIP64,
  IS_ENCRYPTED,
  methodName,
  Signature,
  type Totals,
  whyUnsupported,
  widen,
  ZIP64_FIELD,
} from "./zip-fields.js";
import { isContent, isFolderByPath, withSlashes, type ZipName, zipName } from "./zip-names.js";

const LOCAL_HEADER_BYTES = 30;
/** A descriptor's lengths: with sizes of 8 or 4 bytes, and with or without its signature. */
const DESCRIPTOR_LENGTHS = [24, 20, 16, 12];
const LONGEST_DESCRIPTOR_BYTES = 24;
/** Deflate needs two bytes for no data, and a writer that flushes takes five more. */
const LONGEST_EMPTY_PAYLOAD_BYTES = 12;
const RECORD_START = [0x50, 0x4b];

/** What a zip's directory says of an entry. It overrules the entry's own header. */
export interface ListedEntry extends Totals, Pick<MemberHeader, "number" | "offset" | "outputOffset" | "method"> {
  /** Where whatever comes next in the file begins. */
  limitOffset: number;
  name: string;
  nameBytes: Bytes;
  comment: string | null;
  flags: number;
  mtime: Date | null;
  isContent: boolean;
}

interface LocalHeader {
  header: MemberHeader;
  name: ZipName;
  declared: Totals;
  hasDescriptor: boolean;
  hasExactTime: boolean;
}

/** The entry that starts here, by what it says itself. Returns its CRC. */
export function* readLocalEntry(state: DecoderState): Steps<number> {
  return (yield* readEntryData(state, yield* readLocalHeader(state))).crc;
}

export function* readListedEntry(state: DecoderState, listed: ListedEntry, checksAgreement = false): Steps {
  const { offset, limitOffset, payloadSize } = listed;
  const overlap = () => state.fault("OVERLAPPING_ENTRIES", "the entry overlaps another part of the archive", offset);
  state.number = listed.number;
  state.passOver(listed.outputOffset - state.outputOffset);
  if (offset < 0) throw state.fault("INVALID_HEADER", "the entry lies before the start of the file", 0);
  if (offset + LOCAL_HEADER_BYTES + payloadSize > limitOffset) throw overlap();
  state.input.confine(offset, limitOffset);
  const local = yield* readLocalHeader(state);
  if (state.inputOffset + payloadSize > limitOffset) throw overlap();

  const { header } = local;
  const { nameBytes, method, flags } = header;
  header.name = listed.name;
  header.nameBytes = copyOf(listed.nameBytes);
  header.comment = listed.comment;
  header.method = listed.method;
  header.flags = listed.flags;
  if (!local.hasExactTime) header.mtime = listed.mtime;
  const own = yield* readEntryData(state, local, listed);
  if (!checksAgreement) return;

  const agreements = {
    name: nameBytes !== null && areEqual(nameBytes, listed.nameBytes),
    method: method === listed.method,
    encryption: (((flags ?? 0) ^ listed.flags) & IS_ENCRYPTED) === 0,
    CRC: own.crc === listed.crc || !state.verifies,
    sizes:
      ((own.size - listed.size) % 2 ** 32 === 0 && (own.payloadSize - payloadSize) % 2 ** 32 === 0) || !state.verifies,
  };
  const [subject] = Object.entries(agreements).find(([, agrees]) => !agrees) ?? [];
  if (subject) throw state.fault("INVALID_HEADER", `the entry and the directory disagree on its ${subject}`, offset);
}

function* readLocalHeader(state: DecoderState): Steps<LocalHeader> {
  const { input } = state;
  const header = state.blankHeader("zip", "");
  while (state.lacks(LOCAL_HEADER_BYTES)) yield NEED_INPUT;
  if (input.numberAt(0, 4) !== Signature.Entry) throw state.fault("INVALID_HEADER", "the entry's header is missing");
  const flags = input.numberAt(6, 2);
  header.flags = flags;
  header.method = methodName(input.numberAt(8, 2));
  const stamp = input.numberAt(10, 4);
  const crc = input.numberAt(14, 4);
  const shortPayloadSize = input.numberAt(18, 4);
  const shortSize = input.numberAt(22, 4);
  const nameLength = input.numberAt(26, 2);
  const extraLength = input.numberAt(28, 2);
  input.skip(LOCAL_HEADER_BYTES);

  const nameBytes = yield* state.read(nameLength);
  header.extra = parseExtraFields(extraLength > 0 ? yield* state.read(extraLength) : NO_BYTES);
  header.nameBytes = nameBytes;
  const name = zipName(nameBytes, flags, header.extra, state.options.nameEncoding);
  header.name = name.text;
  const time = exactTime(header.extra, stamp);
  header.mtime = time ?? dosTime(stamp);
  const [size, payloadSize] = widen(header.extra, shortSize, shortPayloadSize);
  const hasDescriptor = (flags & HAS_DESCRIPTOR) !== 0;
  return { header, name, declared: { crc, payloadSize, size }, hasDescriptor, hasExactTime: time !== null };
}

/**
 * Reads an entry from its data on, checks it against what the directory lists if that is given, and
 * returns what the entry itself says.
 */
function* readEntryData(state: DecoderState, local: LocalHeader, listed?: ListedEntry): Steps<Totals> {
  const { header, declared, hasDescriptor } = local;
  const known = listed ?? (hasDescriptor && !declared.payloadSize ? yield* peekEmptyTotals(state) : declared);
  const refusal = whyUnsupported(header.method, header.flags ?? 0);
  yield state.begin(header, "crc32", undefined, listed?.isContent ?? isLocalContent(local, known));
  if (refusal && state.isWanted) throw state.fault("UNSUPPORTED", refusal, header.offset);

  const isPassedOver = !state.isWanted && (listed !== undefined || refusal !== undefined);
  if (isPassedOver) {
    state.checksumKind = undefined;
    if (listed) state.input.seek(8 * (state.input.offset + listed.payloadSize));
    else yield* known ? state.skip(known.payloadSize) : passToDescriptor(state, false);
  } else if (header.method !== "stored") {
    yield* state.inflate();
  } else {
    yield* known ? state.copy(known.payloadSize) : passToDescriptor(state, true);
  }

  const { payloadSize } = state;
  const offset = hasDescriptor ? state.input.offset : header.offset;
  const own = hasDescriptor
    ? yield* readDescriptor(state, header, isPassedOver ? undefined : state.size, listed)
    : declared;
  const stored = listed ?? own;
  if (isPassedOver) state.passOver(stored.size);
  state.verifyChecksum(stored.crc, offset);
  state.verifyLength("length", stored.size, state.size, offset);
  state.verifyLength("compressed length", stored.payloadSize, payloadSize, offset);
  yield* state.finish(stored.crc, state.payloadSize - payloadSize);
  return own;
}

/** A local header tells neither a link nor its writer's system. */
function isLocalContent({ header, name }: LocalHeader, known: Totals | undefined): boolean {
  const isFolder = known !== undefined && isFolderByPath(withSlashes(name, header.nameBytes as Bytes), known.size);
  return isContent(isFolder ? "folder" : "file", name.text);
}

/** Undefined if the bytes are too few, or lack the signature that this length implies. */
function descriptorAt(bytes: Uint8Array, at: number, length: number): Totals | undefined {
  const end = at + length;
  const width = length >= 20 ? 8 : 4;
  if (at < 0 || end > bytes.length) return undefined;
  if (length % 8 === 0 && numberAt(bytes, at, 4) !== Signature.Descriptor) return undefined;
  return {
    crc: numberAt(bytes, end - 2 * width - 4, 4),
    payloadSize: numberAt(bytes, end - 2 * width, width),
    size: numberAt(bytes, end - width, width),
  };
}

/** The descriptor of an entry that has no data, which is near enough to be seen from its header. */
function* peekEmptyTotals(state: DecoderState): Steps<Totals | undefined> {
  yield* state.has(LONGEST_EMPTY_PAYLOAD_BYTES + LONGEST_DESCRIPTOR_BYTES + 2);
  const bytes = state.input.peek();
  for (let at = 0; at <= LONGEST_EMPTY_PAYLOAD_BYTES; at++) {
    for (const length of DESCRIPTOR_LENGTHS) {
      const found = hasAt(bytes, at + length, RECORD_START) ? descriptorAt(bytes, at, length) : undefined;
      if (found?.payloadSize === at && found.size === 0 && found.crc === 0) return found;
    }
  }
  return undefined;
}

function isSameSize(stored: number, counted: number): boolean {
  return stored === counted || stored === counted % 2 ** 32;
}

/** Writers disagree on when a descriptor is wide, so its layout is the one that gives the counted sizes. */
function* readDescriptor(
  state: DecoderState,
  { extra }: MemberHeader,
  size: number | undefined,
  listed: Totals | undefined,
): Steps<Totals> {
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
    // The directory decides, so a descriptor that is damaged or left out blocks nothing.
    if (listed) return { crc: 0, payloadSize: 0, size: 0 };
    const isWide = fieldData(extra, ZIP64_FIELD) !== undefined || Math.max(payloadSize, size ?? 0) >= IN_ZIP64;
    length = (isWide ? 20 : 12) + (input.numberAt(0, 4) === Signature.Descriptor ? 4 : 0);
  }
  return descriptorAt(yield* state.read(length), 0, length) as Totals;
}

/** Data of unknown size ends at a descriptor that gives its own distance and has a record after it. */
function* passToDescriptor(state: DecoderState, isStored: boolean): Steps {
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
