import type { Bytes } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import type { NameReading } from "../formats/zip-names.js";

/** A `"link"` is symbolic. Only a tar has the last three. */
export type EntryType = "file" | "folder" | "link" | "hardlink" | "device" | "fifo";

/** Why an entry was not unpacked, where neither its data nor the system is at fault. */
export type RefusalCode = "UNSAFE_NAME" | "UNSAFE_LINK" | "EXISTS" | "SPECIAL_FILE";

/** One item of an archive, whatever its format. */
export interface Entry {
  /** The entry's place in the archive, from 1. */
  readonly number: number;
  /** The name as it is shown, and as --member picks it. */
  readonly name: string;
  /** The name with `/` between folders, as `pathFromBytes` gives it. It is untrusted, and may be absolute. */
  readonly path: string;
  readonly nameBytes: Uint8Array;
  readonly nameReading: NameReading;
  readonly type: EntryType;
  /** The size of the entry's data, with any holes. */
  readonly size: number;
  /** The stored Unix permissions, with setuid, setgid and sticky. */
  readonly mode: number | null;
  /** The permissions that the entry gets on disk. */
  readonly permissions: Permissions;
  readonly mtimeNs: bigint | null;
  readonly owner: Owner | null;
  /** Whether it was packed on Unix, where a name may have any bytes and `c:` is no drive. */
  readonly isFromUnix: boolean;
}

/** A number may be NaN, and a name is empty where none is stored. */
export interface Owner {
  uid: number;
  gid: number;
  userName: string;
  groupName: string;
}

/** An entry's name or a link's target: as it is stored, as it is shown, and as it goes to disk. */
export interface StoredName {
  bytes: Bytes;
  text: string;
  path: string;
}

export interface Permissions {
  bits: number;
  /** Whether the bits are set as they are, without the umask. */
  areExact: boolean;
}

/** For a folder that some writer has given a file's mode. Its owner may then do all, and whoever may read it may enter it. */
export function enterable(mode: number): Permissions {
  return { bits: (mode & 0o777) | 0o700 | ((mode & 0o044) >> 2), areExact: false };
}

/** The limits on what is taken from an archive. No entry gives more than it declares, so no data need be read first. */
export class EntryLimits {
  readonly #maxBytes: number;
  readonly #maxCount: number;
  #admittedBytes = 0;
  #admittedCount = 0;

  constructor({ maxOutput, maxEntries }: { maxOutput?: number | undefined; maxEntries?: number | undefined }) {
    this.#maxBytes = maxOutput ?? Number.POSITIVE_INFINITY;
    this.#maxCount = maxEntries ?? Number.POSITIVE_INFINITY;
  }

  admitEntries(count = 1): void {
    this.#admittedCount += count;
    if (this.#admittedCount <= this.#maxCount) return;
    throw new DecompressError(
      "TOO_MANY_ENTRIES",
      `the archive has more entries than the limit of ${this.#maxCount}`,
      0,
      0,
    );
  }

  admitBytes(sizeBytes: number): void {
    this.#admittedBytes += sizeBytes;
    if (this.#admittedBytes <= this.#maxBytes) return;
    const reason = `the entries hold ${this.#admittedBytes} bytes, past the limit of ${this.#maxBytes}`;
    throw new DecompressError("OUTPUT_LIMIT", reason, 0, 0);
  }
}

/** What a writer is told of an entry, whatever the format. */
export interface NewEntry<Type extends EntryType> {
  /** A folder's name ends in `/`. Bytes are stored as they are, and a string as UTF-8. */
  name: string | Uint8Array;
  type: Type;
  /** Default: `usualMode`. */
  mode?: number | null | undefined;
  /** Default: the start of 1980, which is a zip's first time. GNU tar warns of the time 0. */
  mtime?: Date | null | undefined;
  /** Default: none. A zip has room only for the numbers. */
  owner?: Owner | undefined;
}

export function usualMode(type: EntryType, isExecutable = false): number {
  if (type === "link") return 0o777;
  return type === "folder" || isExecutable ? 0o755 : 0o644;
}
