// An input of -x, behind one face for zip and tar.

import type { Entry } from "../../archive/entry.js";
import type { Work } from "../../base/work.js";
import type { Unpacking, UnpackSetup } from "../../disk/unpacking.js";

export interface OpenArchive {
  /** The entries in the archive's order, with the two methods after it for the one that came last. */
  nextEntry(): Work<Entry | undefined>;
  /** As it is shown, and as it would go to disk. Undefined for anything but a link. */
  linkTarget(): Work<{ text: string; path: string } | undefined>;
  /** A number is the length of a hole. */
  copyData(write: (piece: Uint8Array | number) => void, isCheck: boolean): Work;
  /** All entries, where they can be had without reading on. */
  readonly entriesAhead?: Iterable<Entry>;
  /** Whether a fault of one entry's data leaves the others readable. */
  readonly isolatesFaults: boolean;
  /** Instead of the above. */
  unpack(setup: UnpackSetup<Entry>): Work<Unpacking>;
  /** Gives signals and the progress bar their turn. */
  heartbeat(): Promise<void>;
  /** After the last entry: says what there is to say about what follows the archive. */
  reportEnd(): void;
  close(): void;
}
