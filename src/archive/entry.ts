/** A `"link"` is symbolic. Only a tar has the last three. */
export type EntryType = "file" | "folder" | "link" | "hardlink" | "device" | "fifo";

/** One item of an archive, whatever its format. */
export interface Entry {
  /** From 1. */
  readonly number: number;
  /** As it is shown and picked. */
  readonly name: string;
  /** The name with `/` between folders, as `pathFromBytes` gives it. It is untrusted, and may be absolute. */
  readonly path: string;
  /** The name is in an encoding that nobody has given. */
  readonly isNameGuessed: boolean;
  readonly type: EntryType;
  /** Of its data, with any holes. */
  readonly size: number;
  /** The stored Unix permissions, with setuid, setgid and sticky. */
  readonly mode: number | null;
  /** What it gets on disk. */
  readonly permissions: Permissions;
  readonly mtimeNs: bigint | null;
}

export interface Permissions {
  bits: number;
  /** The umask takes nothing from them. */
  areExact: boolean;
}
