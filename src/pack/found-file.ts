import fs, { type BigIntStats } from "node:fs";
import type { Bytes } from "../base/bytes.js";
import { readInto } from "../base/source.js";
import { FileSource, PIECE_BYTES } from "../io/file-source.js";
import { EXACT, hasId } from "../io/identity.js";
import { withInput } from "./troubles.js";

const { O_RDONLY, O_NONBLOCK = 0, O_NOCTTY = 0, O_NOFOLLOW = 0 } = fs.constants;

/** A file up to this size is read whole, so that its header can say what was really read. */
export const MAX_WHOLE_BYTES = 4 * 1024 * 1024;

/** An open file borrows this, so that one buffer serves all files unless several archives are packed at once. */
let spareBuffer: Bytes | undefined;

/** What an archive can store of an item's status. */
type Facts = Record<"sizeBytes" | "mode" | "mtimeMs" | "uid" | "gid", number>;

/** A file, folder or link that a walk has found. */
export interface Found extends Facts {
  /** Where it is on disk. */
  path: string;
  /** Its name in the archive: relative, with `/` between folders and at the end of a folder's. */
  name: string;
  type: "file" | "folder" | "link";
  /** Empty unless it is a link. */
  linkTarget: string;
}

export function factsOf({ size, mode, mtimeMs, uid, gid }: BigIntStats): Facts {
  return {
    sizeBytes: Number(size),
    mode: Number(mode) & 0o7777,
    mtimeMs: Number(mtimeMs),
    uid: Number(uid),
    gid: Number(gid),
  };
}

/** A file that a walk has found, open for reading. It gives at most the size that it had when it was opened. */
export class FoundFile {
  readonly facts: Facts;
  readBytes = 0;
  /** Whether it changed between its opening and the end of the reading. */
  hasChanged = false;
  #buffer: Bytes | undefined;
  readonly #fd: number;
  readonly #stats: BigIntStats;

  /** Something else may have taken the name since the walk, so neither a link is followed nor a FIFO waited for. */
  constructor(private readonly path: string) {
    this.#fd = withInput(path, (at) => fs.openSync(at, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_NOFOLLOW));
    try {
      this.#stats = withInput(path, () => {
        const stats = fs.fstatSync(this.#fd, EXACT);
        if (!stats.isFile()) throw Object.assign(new Error("it is no longer a regular file"), { code: "REPLACED" });
        return stats;
      });
    } catch (error) {
      this.close();
      throw error;
    }
    this.facts = factsOf(this.#stats);
  }

  get isSmall(): boolean {
    return this.facts.sizeBytes <= MAX_WHOLE_BYTES;
  }

  /** The same for all names of a file that has several. The size and the time count too, since the system reuses ids. */
  get hardLinkId(): string | undefined {
    const { nlink, dev, ino, size, mtimeNs } = this.#stats;
    return nlink > 1n && hasId(this.#stats) ? `${dev} ${ino} ${size} ${mtimeNs}` : undefined;
  }

  /** For a small file. The bytes are valid until `close`. A file of size 0 may still have data, as those in /proc do. */
  readWhole(): Buffer {
    const { sizeBytes } = this.facts;
    const data = sizeBytes > 0 ? this.#read(sizeBytes) : withInput(this.path, () => fs.readFileSync(this.#fd));
    this.readBytes = data.length;
    this.#lookForChange();
    return data;
  }

  /** Each piece is valid until the next. */
  *pieces(): Generator<Buffer, void, void> {
    while (this.readBytes < this.facts.sizeBytes) {
      const piece = this.#read(Math.min(this.facts.sizeBytes - this.readBytes, PIECE_BYTES));
      if (piece.length === 0) break;
      this.readBytes += piece.length;
      yield piece;
    }
    this.#lookForChange();
  }

  close(): void {
    spareBuffer ??= this.#buffer;
    fs.closeSync(this.#fd);
  }

  #lookForChange(): void {
    const { size, mtimeNs } = withInput(this.path, () => fs.fstatSync(this.#fd, EXACT));
    this.hasChanged = size !== this.#stats.size || mtimeNs !== this.#stats.mtimeNs;
  }

  /** Gives fewer bytes only at the file's end. */
  #read(wantedBytes: number): Buffer {
    if (!this.#buffer) [this.#buffer, spareBuffer] = [spareBuffer ?? Buffer.alloc(MAX_WHOLE_BYTES), undefined];
    const buffer = this.#buffer.subarray(0, wantedBytes);
    return withInput(this.path, () => readInto(new FileSource(this.#fd), buffer, 0));
  }
}
