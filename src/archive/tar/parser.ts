// Reads v7, ustar, GNU, pax and star, front to back.

import { type Bytes, concat, copyOf, hasAt, isZeros } from "../../base/bytes.js";
import { pathFromBytes } from "../../base/text.js";
import type { Work } from "../../base/work.js";
import { unknownFormatError } from "../../engine/detect.js";
import {
  BLOCK_BYTES,
  FIELDS,
  type Field,
  hasUstarMagic,
  isHeader,
  numberIn,
  paddingBytes,
  textAt,
} from "../../formats/tar-header.js";
import { type Entry, type EntryType, enterable, type Owner, type StoredName } from "../entry.js";
import { Blocks, type NextChunk } from "./blocks.js";
import { addPaxRecords, type PaxFields, tarName } from "./pax.js";
import { checkMap, readHeaderMap, readPaxMap, type SparseMap } from "./sparse.js";

const MAX_METADATA_BYTES = 16 * 1024 * 1024;
const USTAR = [0x75, 0x73, 0x74, 0x61, 0x72, 0];
const STAR_MARK_OFFSET = 508;
const STAR_MARK = [0x74, 0x61, 0x72, 0];
const STAR_PREFIX: Field = [345, 131];
const SLASH = 0x2f;
/** The furthest from 1970 that a `Date` can be. */
const MAX_SECONDS = 8.64e12;

/** Any other type is a file, as POSIX says. GNU's `D` is a folder with a listing as its data. */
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
  readonly linkTarget: StoredName | undefined;
}

/** What pax headers and GNU's long names say of the entry that follows them. */
interface Preamble {
  pax?: PaxFields;
  longName?: Bytes;
  longTarget?: Bytes;
}

export class TarParser {
  /** Few callers want an entry's owner, and reading it would take as long as the rest of its header. */
  readsOwners = false;
  /** Once all entries are read: where bytes other than zeros follow the archive, and whether entries are among them. */
  rest: { offset: number; hasEntries: boolean } | undefined;
  /** Whether the block of zeros that ends a tar was read. Without it, trailing garbage may hide lost entries. */
  hasEndMarker = false;
  /** Where the headers of the entry after the current one start. */
  nextHeaderOffset = 0;
  /** How many global pax headers have been read. Each changes what later headers mean. */
  globalHeaderCount = 0;
  readonly #blocks: Blocks;
  readonly #globals: PaxFields = {};
  /** The current entry's map. A file without holes has one region. */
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
    if (blocks.offset < this.nextHeaderOffset) yield* blocks.skipTo(this.nextHeaderOffset);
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

  /** Makes a later entry the next. With `hasInputJumped`, the next chunk starts at that entry's headers. */
  goTo(offset: number, number: number, hasInputJumped: boolean): void {
    this.nextHeaderOffset = offset;
    this.#blocks.entryNumber = number - 1;
    if (hasInputJumped) this.#blocks.restartAt(offset);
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
    const isGlobal = flag === "g";
    if (isGlobal) this.globalHeaderCount++;
    const pax = isGlobal ? this.#globals : (earlier?.pax ?? {});
    addPaxRecords(pax, bytes, { blocks, nameEncoding: this.nameEncoding, isGlobal });
    return isGlobal ? earlier : { ...earlier, pax };
  }

  *#begin(header: Uint8Array, flag: string, preamble: Preamble | undefined): Work<TarItem> {
    const blocks = this.#blocks;
    if (flag === "M") throw blocks.fault("UNSUPPORTED", "a file goes on from another volume,", undefined, "volume");
    const pax = preamble?.pax ? { ...this.#globals, ...preamble.pax } : this.#globals;
    const isStar = hasAt(header, FIELDS.magic[0], USTAR) && hasAt(header, STAR_MARK_OFFSET, STAR_MARK);
    const name =
      pax["GNU.sparse.name"] ?? pax.path ?? tarName(preamble?.longName ?? nameIn(header, isStar), this.nameEncoding);
    const isLink = flag === "1" || flag === "2";
    const target = isLink
      ? (pax.linkpath ?? tarName(preamble?.longTarget ?? copyOf(textAt(header, FIELDS.linkTarget)), this.nameEncoding))
      : undefined;
    const mode = numberIn(header, FIELDS.mode);
    const seconds = numberIn(header, FIELDS.mtime);
    const owner = this.readsOwners ? ownerIn(header, pax) : null;
    const claimedBytes = pax.size ?? numberIn(header, FIELDS.size);

    // The header is only a view of the input, so all its fields must be read before the input moves on.
    const headerMap = flag === "S" ? yield* readHeaderMap(blocks, header, isStar) : undefined;
    const hasContent = !TYPES[flag] || (flag === "1" && claimedBytes > 0 && (yield* this.#hasLinkData(pax)));
    const storedBytes = hasContent || flag === "D" ? this.#sizeOf(claimedBytes) : 0;
    const endOffset = blocks.offset + storedBytes;
    const map = headerMap ?? (TYPES[flag] ? undefined : yield* readPaxMap(blocks, pax));
    if (map) checkMap(blocks, map, endOffset - blocks.offset);
    const size = hasContent ? (map?.size ?? storedBytes) : 0;
    this.#map = map ?? { size, regions: [0, size] };
    this.#regionAt = this.#regionLeftBytes = this.#position = 0;
    this.nextHeaderOffset = endOffset + paddingBytes(storedBytes);

    // The oldest format has no type for folders.
    const type = TYPES[flag] ?? (size === 0 && name.bytes.at(-1) === SLASH ? "folder" : "file");
    const bits = mode >= 0 ? mode & 0o7777 : null;
    const usualBits = (bits ?? (type === "folder" ? 0o777 : 0o666)) & 0o777;
    const isReadButNotEntered = type === "folder" && (usualBits & 0o500) === 0o400;
    const ownTimeNs = Math.abs(seconds) <= MAX_SECONDS ? BigInt(seconds) * 1_000_000_000n : null;
    return {
      number: blocks.entryNumber,
      name: name.text,
      // A caller may change the bytes, and later entries share those of a global name.
      nameBytes:
        name === this.#globals.path || name === this.#globals["GNU.sparse.name"] ? copyOf(name.bytes) : name.bytes,
      path: name.path,
      nameReading: this.nameEncoding !== undefined && name.text.includes("\ufffd") ? "invalid" : "sure",
      type,
      size,
      mode: bits,
      permissions: isReadButNotEntered ? enterable(usualBits) : { bits: usualBits, areExact: false },
      mtimeNs: pax.mtime ?? ownTimeNs,
      owner,
      isFromUnix: true,
      linkTarget: target,
    };
  }

  /** pax lets a hard link have data. But old writers give it the file's size and no data, so what follows must tell. */
  *#hasLinkData(pax: PaxFields): Work<boolean> {
    const next = yield* this.#blocks.peek();
    return !isHeader(next) && (pax.size === undefined ? !isZeros(next) : next.length > 0);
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
    if (offset === 0 && (block.length < BLOCK_BYTES || !isEnd) && !hasUstarMagic(block))
      throw unknownFormatError("a tar archive", block);
    if (block.length < BLOCK_BYTES && (preamble || !isEnd)) throw blocks.truncation();
    if (preamble || !isEnd) throw blocks.fault("INVALID_HEADER", "the header is damaged", offset);
    this.hasEndMarker = block.length > 0;
    for (let next = yield* blocks.takeUpTo(BLOCK_BYTES); next.length > 0; next = yield* blocks.takeUpTo(BLOCK_BYTES)) {
      if (isZeros(next)) continue;
      if (offset === 0 && !isHeader(next)) throw unknownFormatError("a tar archive", block);
      this.rest ??= { offset: blocks.offset - next.length, hasEntries: false };
      this.rest.hasEntries ||= isHeader(next);
    }
  }
}

/** The oldest format has only the numbers of the user and the group, and not their names. */
function ownerIn(header: Uint8Array, { uid, gid, uname, gname }: PaxFields): Owner {
  const nameAt = (field: Field) => (header[FIELDS.magic[0]] === USTAR[0] ? pathFromBytes(textAt(header, field)) : "");
  return {
    uid: uid ?? numberIn(header, FIELDS.uid),
    gid: gid ?? numberIn(header, FIELDS.gid),
    userName: uname ?? nameAt(FIELDS.userName),
    groupName: gname ?? nameAt(FIELDS.groupName),
  };
}

/** GNU's own format has other fields where ustar has the prefix. */
function nameIn(header: Uint8Array, isStar: boolean): Bytes {
  const name = textAt(header, FIELDS.name);
  if (header[FIELDS.prefix[0]] === 0 || !hasAt(header, FIELDS.magic[0], USTAR)) return copyOf(name);
  return concat([textAt(header, isStar ? STAR_PREFIX : FIELDS.prefix), [SLASH], name]);
}
