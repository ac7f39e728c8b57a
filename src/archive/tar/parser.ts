// Reads v7, ustar, GNU, pax and star, front to back.

import { type Bytes, concat, copyOf, hasAt } from "../../base/bytes.js";
import { nameText } from "../../base/encodings.js";
import { DecompressError } from "../../base/errors.js";
import { latin1Text, pathFromBytes, strictUtf8Text } from "../../base/text.js";
import type { Work } from "../../base/work.js";
import { describeContent } from "../../engine/detect.js";
import type { Entry, EntryType } from "../entry.js";
import { Blocks, type NextChunk } from "./blocks.js";
import {
  BLOCK_BYTES,
  FIELDS,
  type Field,
  hasUstarMagic,
  isHeader,
  isZeros,
  numberIn,
  paddingBytes,
  textAt,
} from "./header.js";
import { PaxRecords } from "./pax.js";
import { checkMap, readHeaderMap, readPaxMap, requireRegionCount, type SparseMap } from "./sparse.js";

export const MAX_METADATA_BYTES = 16 * 1024 * 1024;
const USTAR = [0x75, 0x73, 0x74, 0x61, 0x72, 0];
const STAR_MARK_OFFSET = 508;
const STAR_MARK = [0x74, 0x61, 0x72, 0];
const STAR_PREFIX: Field = [345, 131];
const SLASH = 0x2f;
/** The times that a `Date` holds. */
const MAX_SECONDS = 8.64e12;

/** Any other is a file, as POSIX says. GNU's `D` is a folder with a listing as its data. */
const TYPES: Record<string, EntryType> = {
  1: "hardlink",
  2: "link",
  3: "device",
  4: "device",
  5: "folder",
  6: "fifo",
  D: "folder",
};
/** GNU's volume label, and Solaris' access lists and attributes. */
const PASSED_OVER_TYPES = "VAE";

export interface TarItem extends Entry {
  readonly nameBytes: Bytes;
  /** A link's, in the forms of `name` and `path`. */
  readonly linkTarget: string | null;
  readonly linkPath: string | null;
}

/** What the headers before an entry's own say of it. */
interface Preamble {
  pax?: PaxRecords;
  longName?: Uint8Array;
  longTarget?: Uint8Array;
}

export class TarParser {
  /** Once all entries are read: where bytes other than zeros follow the archive, and whether entries are among them. */
  rest: { offset: number; hasEntries: boolean } | undefined;
  /** A block of zeros has come. Until then, garbage after compressed data may stand where further entries were. */
  hasEndMarker = false;
  readonly #blocks: Blocks;
  #globals: PaxRecords | undefined;
  #nextHeaderOffset = 0;
  /** Of the current entry. A file without holes has one region. */
  #map: SparseMap = { size: 0, regions: [] };
  #regionAt = 0;
  #regionLeftBytes = 0;
  #position = 0;

  constructor(
    nextChunk: NextChunk,
    private readonly nameEncoding: string | undefined,
  ) {
    this.#blocks = new Blocks(nextChunk);
  }

  /** Passes over what is left of the entry before. Undefined at the end, once all input has been read and so checked. */
  *nextEntry(): Work<TarItem | undefined> {
    const blocks = this.#blocks;
    if (blocks.offset < this.#nextHeaderOffset) yield* blocks.skipTo(this.#nextHeaderOffset);
    blocks.entryNumber++;
    for (let preamble: Preamble | undefined; ; ) {
      const header = yield* blocks.takeUpTo(BLOCK_BYTES);
      if (!isHeader(header)) return void (yield* this.#readEnd(header, preamble));
      const flag = String.fromCharCode(header[FIELDS.type[0]] as number);
      if (!"xXgLK".includes(flag) && !PASSED_OVER_TYPES.includes(flag))
        return yield* this.#begin(header, flag, preamble);
      const size = this.#sizeOf(numberIn(header, FIELDS.size));
      const endOffset = blocks.offset + size + paddingBytes(size);
      if (PASSED_OVER_TYPES.includes(flag)) preamble = undefined;
      else preamble = yield* this.#readMetadata(flag, size, preamble);
      yield* blocks.skipTo(endOffset);
    }
  }

  /** The entry's next bytes, valid until the next call, or the length of a hole. Undefined at its end. */
  *nextPiece(): Work<Uint8Array | number | undefined> {
    const { size, regions } = this.#map;
    while (this.#regionLeftBytes === 0) {
      const holeBytes = (regions[this.#regionAt] ?? size) - this.#position;
      this.#position += holeBytes;
      if (holeBytes > 0) return holeBytes;
      if (this.#regionAt === regions.length) return undefined;
      this.#regionLeftBytes = regions[this.#regionAt + 1] as number;
      this.#regionAt += 2;
    }
    const bytes = yield* this.#blocks.takeSome(this.#regionLeftBytes);
    this.#regionLeftBytes -= bytes.length;
    this.#position += bytes.length;
    return bytes;
  }

  *#readMetadata(flag: string, size: number, earlier: Preamble | undefined): Work<Preamble | undefined> {
    const blocks = this.#blocks;
    if (size > MAX_METADATA_BYTES)
      throw blocks.fault("METADATA_LIMIT", `a header passes the limit of ${MAX_METADATA_BYTES} bytes`);
    const bytes = yield* blocks.take(size);
    if (flag === "L") return { ...earlier, longName: copyOf(textAt(bytes, [0, size])) };
    if (flag === "K") return { ...earlier, longTarget: copyOf(textAt(bytes, [0, size])) };
    const pax = (flag === "g" ? this.#globals : earlier?.pax) ?? new PaxRecords(this.#globals);
    pax.add(bytes, blocks);
    requireRegionCount(blocks, pax.sparseNumbers.length / 2);
    if (flag !== "g") return { ...earlier, pax };
    this.#globals = pax;
    return earlier;
  }

  *#begin(header: Uint8Array, flag: string, preamble: Preamble | undefined): Work<TarItem> {
    const blocks = this.#blocks;
    if (flag === "M") throw blocks.fault("UNSUPPORTED", "a file goes on from another volume, which needs tar -M,");
    const pax = preamble?.pax ?? this.#globals;
    const isStar = hasAt(header, FIELDS.magic[0], USTAR) && hasAt(header, STAR_MARK_OFFSET, STAR_MARK);
    const nameBytes = copyOf(
      pax?.bytes("GNU.sparse.name") ?? pax?.bytes("path") ?? preamble?.longName ?? nameIn(header, isStar),
    );
    const isLink = flag === "1" || flag === "2";
    const target = isLink
      ? copyOf(pax?.bytes("linkpath") ?? preamble?.longTarget ?? textAt(header, FIELDS.linkTarget))
      : undefined;
    const mode = numberIn(header, FIELDS.mode);
    const seconds = numberIn(header, FIELDS.mtime);
    const hasData = TYPES[flag] === undefined || flag === "D";
    const storedBytes = hasData ? this.#sizeOf(pax?.count("size") ?? numberIn(header, FIELDS.size)) : 0;

    // The header is a view, which reading on ends.
    const headerMap = flag === "S" ? yield* readHeaderMap(blocks, header, isStar) : undefined;
    const endOffset = blocks.offset + storedBytes;
    const map = headerMap ?? (pax && !TYPES[flag] ? yield* readPaxMap(blocks, pax) : undefined);
    if (map) checkMap(blocks, map, endOffset - blocks.offset);
    const size = TYPES[flag] ? 0 : (map?.size ?? storedBytes);
    this.#map = map ?? { size, regions: [0, size] };
    this.#regionAt = this.#regionLeftBytes = this.#position = 0;
    this.#nextHeaderOffset = endOffset + paddingBytes(storedBytes);

    // The oldest format has no type for folders.
    const type = TYPES[flag] ?? (size === 0 && nameBytes.at(-1) === SLASH ? "folder" : "file");
    const [name, path] = this.#textsOf(nameBytes, pax?.bytes("path") !== undefined);
    const [linkTarget, linkPath] = target ? this.#textsOf(target, pax?.bytes("linkpath") !== undefined) : [null, null];
    const bits = mode >= 0 ? mode & 0o7777 : null;
    const ownTimeNs = Math.abs(seconds) <= MAX_SECONDS ? BigInt(seconds) * 1_000_000_000n : null;
    return {
      number: blocks.entryNumber,
      name,
      nameBytes,
      path,
      nameReading: this.nameEncoding !== undefined && name.includes("\ufffd") ? "invalid" : "sure",
      type,
      size,
      mode: bits,
      permissions: { bits: (bits ?? (type === "folder" ? 0o777 : 0o666)) & 0o777, areExact: false },
      mtimeNs: pax?.mtimeNs ?? ownTimeNs,
      linkTarget,
      linkPath,
    };
  }

  /** As in GNU tar, a name that is not UTF-8 goes to disk as it is, unless its encoding is given. pax's are UTF-8. */
  #textsOf(bytes: Uint8Array, isFromPax: boolean): [text: string, path: string] {
    const { nameEncoding } = this;
    const utf8 = strictUtf8Text(bytes);
    const text = nameEncoding === undefined || (isFromPax && utf8) ? utf8 : nameText(bytes, nameEncoding);
    return text === undefined ? [latin1Text(bytes), pathFromBytes(bytes)] : [text, text];
  }

  #sizeOf(size: number): number {
    if (Number.isSafeInteger(size) && size >= 0) return size;
    throw this.#blocks.fault("INVALID_HEADER", "the size is negative, too large or no number");
  }

  /** The archive ends at a block of zeros, or at the end of the input after a whole entry. */
  *#readEnd(block: Uint8Array, preamble: Preamble | undefined): Work {
    const blocks = this.#blocks;
    const offset = blocks.offset - block.length;
    const isEnd = isZeros(block);
    if (offset === 0 && (block.length < BLOCK_BYTES || !isEnd) && !hasUstarMagic(block)) throw notTar(block);
    if (block.length < BLOCK_BYTES && (preamble || !isEnd)) throw blocks.truncation();
    if (preamble || !isEnd) throw blocks.fault("INVALID_HEADER", "the header is damaged", offset);
    this.hasEndMarker = block.length > 0;
    for (let next = yield* blocks.takeUpTo(BLOCK_BYTES); next.length > 0; next = yield* blocks.takeUpTo(BLOCK_BYTES)) {
      if (isZeros(next)) continue;
      if (offset === 0 && !isHeader(next)) throw notTar(block);
      this.rest ??= { offset: blocks.offset - next.length, hasEntries: false };
      this.rest.hasEntries ||= isHeader(next);
    }
  }
}

function notTar(start: Uint8Array): DecompressError {
  const guess = start.length > 0 && !isZeros(start) ? describeContent(start) : undefined;
  return new DecompressError("UNKNOWN_FORMAT", `not a tar archive${guess ? `: this looks like ${guess}` : ""}`, 0, 0);
}

/** GNU's own format has other fields where ustar has the prefix. */
function nameIn(header: Uint8Array, isStar: boolean): Uint8Array {
  const name = textAt(header, FIELDS.name);
  if (header[FIELDS.prefix[0]] === 0 || !hasAt(header, FIELDS.magic[0], USTAR)) return name;
  return concat([textAt(header, isStar ? STAR_PREFIX : FIELDS.prefix), [SLASH], name]);
}
