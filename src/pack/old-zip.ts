// The zip that an update replaces.

import fs, { type Stats } from "node:fs";
import { namesAbove, plainName } from "../archive/selection.js";
import { COPY_PIECE_BYTES, copyEntry } from "../archive/zip/copy.js";
import { type Directory, readDirectory } from "../archive/zip/directory.js";
import { pathOf } from "../archive/zip/item.js";
import type { ZipRecord } from "../archive/zip/record.js";
import { MAX_FIELD_BYTES, type ZipWriter } from "../archive/zip/writer.js";
import { allocate, isZeros, NO_BYTES } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { buffered, readAt, type SeekableSource, type Source } from "../base/source.js";
import { pathFromBytes, shortened } from "../base/text.js";
import type { Work } from "../base/work.js";
import { unknownFormatError } from "../engine/detect.js";
import { kindOf, mayBeZip, SNIFF_BYTES } from "../engine/kind.js";
import type { Attributes } from "../io/attributes.js";
import { FileSource } from "../io/file-source.js";
import { systemPath } from "../io/paths.js";
import type { Found } from "./found-file.js";
import type { Pieces } from "./packer.js";
import { clash, UnfitInputs } from "./troubles.js";

/** macOS takes a letter with an accent for the same, whether that is one character or two. */
function keyOf(name: string): string {
  return plainName(process.platform === "darwin" ? name.normalize() : name);
}

export class OldZip {
  comment: Uint8Array = NO_BYTES;
  /** Undefined for an empty file, such as `mktemp` makes. */
  #directory: Directory | undefined;
  /** The length of what lies before the first entry, such as a program that unpacks the zip or runs it. */
  #prefixBytes = 0;
  readonly stats: Stats;
  readonly #source: FileSource & SeekableSource;
  readonly #bufferedSource: Source;
  readonly #buffer = allocate(COPY_PIECE_BYTES);

  constructor(readonly path: string) {
    if (!fs.statSync(systemPath(path)).isFile()) throw new Error("only a regular file can be updated");
    // It is never written, but one that may not be written must not be replaced either.
    const fd = fs.openSync(systemPath(path), "r+");
    this.stats = fs.fstatSync(fd);
    this.#source = new FileSource(fd, this.stats) as FileSource & SeekableSource;
    this.#bufferedSource = buffered(this.#source);
  }

  get attributes(): Attributes {
    return { mode: this.stats.mode & 0o777, owner: this.stats };
  }

  get records(): Iterable<ZipRecord> {
    return this.#directory ?? [];
  }

  /** The offset that the directory gives for the first entry. Some writers count the prefix in it, and some do not. */
  get firstOffset(): number {
    return Math.max(0, this.#prefixBytes - (this.#directory?.place.prefixBytes ?? 0));
  }

  *readDirectory(nameEncoding: string | undefined): Work {
    const source = this.#source;
    if (source.size === 0) return;
    const start = readAt(source, 0, SNIFF_BYTES);
    if (!mayBeZip(kindOf(start), {})) throw unknownFormatError("a zip archive", start);
    this.#directory = yield* readDirectory(source, nameEncoding);
    const { offset, endOffset, commentOffset = endOffset } = this.#directory.place;
    this.#prefixBytes = this.#directory.offsets.reduce((least, own) => Math.min(least, own), offset);
    this.comment = readAt(source, commentOffset, Math.min(endOffset - commentOffset, MAX_FIELD_BYTES));
    const reason = "other data follows the zip's end, and would be lost";
    for (const piece of source.pieces(endOffset, source.size, this.#buffer)) {
      if (!isZeros(piece)) throw new DecompressError("TRAILING_GARBAGE", reason, endOffset, 0);
      yield;
    }
  }

  /** The item that replaces each entry, by the entry's number, and all items in the order in which they are then packed. */
  plan(items: Found[]): { replacements: Map<number, Found>; ordered: Found[] } {
    const byName = new Map(items.map((item) => [keyOf(item.name), item]));
    const byFolder = new Map(items.flatMap((item) => namesAbove(keyOf(item.name)).map((name) => [name, item])));
    const replacements = new Map<number, Found>();
    for (const record of this.records) {
      const name = keyOf(pathOf(record));
      const storedName = record.nameReading === "sure" ? name : keyOf(pathFromBytes(record.nameBytes));
      const item = byName.get(name) ?? byName.get(storedName);
      if (item) replacements.set(record.number, item);
      // No name may be both a folder and a file, since the zip could then not be unpacked.
      const below = item || pathOf(record).endsWith("/") ? undefined : byFolder.get(name);
      const above = namesAbove(name).map((folder) => byName.get(folder));
      const other = below ?? above.find((own) => own && own.type !== "folder");
      if (other) throw new UnfitInputs([clash(other.path, `the zip's entry ${shortened(record.name)}`)]);
    }
    return { replacements, ordered: [...new Set([...replacements.values(), ...items])] };
  }

  prefix(): Pieces {
    return this.#source.pieces(0, this.#prefixBytes, this.#buffer);
  }

  /** A file never has to be waited for, so no step is a promise. */
  copy(record: ZipRecord, writer: ZipWriter): Pieces<boolean> {
    return copyEntry(this.#bufferedSource, record, writer, this.#buffer) as Pieces<boolean>;
  }

  close(): void {
    fs.closeSync(this.#source.fd);
  }
}
