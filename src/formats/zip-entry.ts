// One zip entry: its local header, its data, and the descriptor that may follow.

import { areEqual, type Bytes, copyOf, NO_BYTES } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { type DecoderState, NEED_INPUT } from "./decoder-state.js";
import { blankHeader, parseExtraFields } from "./header-fields.js";
import type { MemberHeader, Steps, Sums } from "./types.js";
import { countSpareBytes, passToDescriptor, peekEmptySums, readDescriptor } from "./zip-descriptor.js";
import {
  dosTime,
  exactTime,
  HAS_DESCRIPTOR,
  LOCAL_HEADER_BYTES,
  methodName,
  Signature,
  whyUnsupported,
  widen,
} from "./zip-fields.js";
import type { CipherFor, EntryCipher, ListedEntry } from "./zip-listing.js";
import { IS_ENCRYPTED } from "./zip-marks.js";
import { hasData, isContent, slashedName, type ZipName, zipName } from "./zip-names.js";

interface LocalHeader {
  /** The header's name is not yet read as text, and its time is set only if an extra field gives one. */
  header: MemberHeader;
  declared: Sums;
  hasDescriptor: boolean;
  /** The DOS time and date. */
  stamp: number;
}

/** Reads the entry that starts here by its own header, without a directory. Returns the entry's CRC. */
export function* readLocalEntry(state: DecoderState): Steps<number> {
  const local = yield* readLocalHeader(state);
  const { header } = local;
  header.name = nameOf(header, state).text;
  header.mtime ??= dosTime(local.stamp);
  return (yield* readEntryData(state, local)).checksum;
}

export function* readListedEntry(
  state: DecoderState,
  listed: ListedEntry,
  checksAgreement = false,
  cipherFor?: CipherFor,
): Steps {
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
  header.mtime ??= listed.mtime;
  const checkByte = (local.hasDescriptor ? local.stamp >>> 8 : listed.checksum >>> 24) & 0xff;
  const cipher = listed.flags & IS_ENCRYPTED ? cipherFor?.(header, checkByte) : undefined;
  if (cipherFor && listed.flags & IS_ENCRYPTED && !cipher)
    throw state.fault("INVALID_HEADER", "the entry's AES field is missing or damaged", offset);
  let own: Sums;
  try {
    own = yield* readEntryData(state, local, listed, cipher);
  } catch (error) {
    throw cipher ? withBothCauses(error) : error;
  }
  if (!checksAgreement) return;

  const agreements = {
    name: nameBytes !== null && areEqual(nameBytes, listed.nameBytes),
    method: method === listed.method,
    encryption: (((flags ?? 0) ^ listed.flags) & IS_ENCRYPTED) === 0,
    CRC: own.checksum === listed.checksum || !state.verifies,
    sizes:
      ((own.size - listed.size) % 2 ** 32 === 0 && (own.payloadSize - payloadSize) % 2 ** 32 === 0) || !state.verifies,
  };
  const [subject] = Object.entries(agreements).find(([, agrees]) => !agrees) ?? [];
  if (subject) throw state.fault("INVALID_HEADER", `the entry and the directory disagree on its ${subject}`, offset);
}

function* readLocalHeader(state: DecoderState): Steps<LocalHeader> {
  const { input } = state;
  const header = blankHeader(state, "zip", "");
  while (state.lacks(LOCAL_HEADER_BYTES)) yield NEED_INPUT;
  if (input.numberAt(0, 4) !== Signature.Entry) throw state.fault("INVALID_HEADER", "the entry's header is missing");
  const flags = input.numberAt(6, 2);
  header.flags = flags;
  header.method = methodName(input.numberAt(8, 2));
  const stamp = input.numberAt(10, 4);
  const checksum = input.numberAt(14, 4);
  const shortPayloadSize = input.numberAt(18, 4);
  const shortSize = input.numberAt(22, 4);
  const nameLength = input.numberAt(26, 2);
  const extraLength = input.numberAt(28, 2);
  input.skip(LOCAL_HEADER_BYTES);

  header.nameBytes = yield* state.read(nameLength);
  header.extra = parseExtraFields(extraLength > 0 ? yield* state.read(extraLength) : NO_BYTES);
  header.mtime = exactTime(header.extra, stamp);
  const [size, payloadSize] = widen(header.extra, shortSize, shortPayloadSize);
  const hasDescriptor = (flags & HAS_DESCRIPTOR) !== 0;
  return { header, declared: { checksum, payloadSize, size }, hasDescriptor, stamp };
}

/**
 * Reads an entry from its data on, checks it against what the directory lists if that is given, and
 * returns what the entry itself says.
 */
function* readEntryData(
  state: DecoderState,
  local: LocalHeader,
  listed?: ListedEntry,
  cipher?: EntryCipher,
): Steps<Sums> {
  const { header, declared, hasDescriptor } = local;
  const known = listed ?? (hasDescriptor && !declared.payloadSize ? yield* peekEmptySums(state) : declared);
  const refusal = whyUnsupported(cipher?.method ?? header.method, header.flags ?? 0, cipher !== undefined);
  yield state.begin(
    header,
    "crc32",
    undefined,
    listed?.isContent ?? isLocalContent(header, nameOf(header, state), known),
  );
  if (refusal && state.isWanted) throw state.fault("UNSUPPORTED", refusal.reason, header.offset, refusal.detail);

  // An unwanted entry that claims to be empty is still decoded, since the claim may be false.
  const isPassedOver = !state.isWanted && (refusal !== undefined || (listed?.size ?? 0) > 0);
  if (isPassedOver) {
    state.checksumKind = undefined;
    if (listed) state.input.seek(8 * (state.input.offset + listed.payloadSize));
    else yield* known ? state.skip(known.payloadSize) : passToDescriptor(state, false);
  } else if (cipher && listed) {
    // Some wrong passwords show only in the CRC, so it is checked even without `verify`.
    state.checksumKind = "crc32";
    state.inflater.startBlocks(undefined, cipher.method === "deflate64");
    yield* cipher.read(state, listed.payloadSize, (sizeBytes) => readPayload(state, cipher.method, sizeBytes, true));
  } else {
    yield* readPayload(state, header.method, known?.payloadSize);
  }

  const { payloadSize } = state;
  const offset = hasDescriptor ? state.input.offset : header.offset;
  const own = hasDescriptor
    ? yield* readDescriptor(state, header, isPassedOver ? undefined : state.size, listed)
    : declared;
  const stored = listed ?? own;
  if (isPassedOver) state.passOver(stored.size);
  if (cipher?.hasCrc !== false) state.verifyChecksum(stored.checksum, offset);
  state.verifyLength("length", stored.size, state.size, offset);
  state.verifyLength("compressed length", stored.payloadSize, payloadSize, offset);
  yield* state.finish(stored.checksum, state.payloadSize - payloadSize);
  return own;
}

/** As in unzip, a deflate stream may have spare bytes after it, and an empty file need not have one at all. */
function* readPayload(state: DecoderState, method: string, sizeBytes: number | undefined, isEncrypted = false): Steps {
  if (method === "stored" || sizeBytes === 0)
    return yield* sizeBytes === undefined ? passToDescriptor(state, true) : state.copy(sizeBytes);
  const startOffset = state.input.offset;
  yield* state.inflate(isEncrypted);
  const spareBytes =
    sizeBytes === undefined ? yield* countSpareBytes(state) : startOffset + sizeBytes - state.input.offset;
  if (spareBytes > 0) yield* state.skip(spareBytes);
}

function nameOf({ nameBytes, flags, extra }: MemberHeader, { options }: DecoderState): ZipName {
  return zipName(nameBytes as Bytes, flags as number, extra, options.nameEncoding);
}

/** A local header does not say whether the entry is a link, or which system wrote it, so only its name and size count. */
function isLocalContent(header: MemberHeader, name: ZipName, known: Sums | undefined): boolean {
  const isFolder = known && !hasData(known) && slashedName(name, header.nameBytes as Bytes).endsWith("/");
  return isContent(isFolder ? "folder" : "file", name.text);
}

/** A wrong password that has passed the header's check looks like damage. */
function withBothCauses(error: unknown): unknown {
  const isDamage =
    error instanceof DecompressError && !["WRONG_PASSWORD", "UNSUPPORTED", "OUTPUT_LIMIT"].includes(error.code);
  if (isDamage) error.message += "; the password is wrong, or the entry is damaged";
  return error;
}
