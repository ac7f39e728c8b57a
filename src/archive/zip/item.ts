import { NO_BYTES, numberAt } from "../../base/bytes.js";
import { pathFromBytes } from "../../base/text.js";
import { fieldData, IS_UTF8, type ZipEntryType } from "../../formats/zip-fields.js";
import type { NameReading } from "../../formats/zip-names.js";
import { type Entry, enterable, type Owner, type Permissions } from "../entry.js";
import type { Selection } from "../selection.js";
import type { ZipRecord } from "./record.js";

/** A zip's record as an entry to unpack. Decoding a zip needs none of this, so a page's bundle is spared it. */
export class ZipItem implements Entry {
  readonly number: number;
  readonly name: string;
  readonly path: string;
  readonly nameBytes: Uint8Array;
  readonly nameReading: NameReading;
  readonly isFromUnix: boolean;
  readonly type: ZipEntryType;
  readonly size: number;
  readonly mode: number | null;

  constructor(readonly record: ZipRecord) {
    this.number = record.number;
    this.name = record.name;
    this.path = pathOf(record);
    this.nameBytes = record.nameBytes;
    this.nameReading = record.nameReading;
    this.isFromUnix = record.isFromUnix;
    this.type = record.type;
    this.size = record.size;
    this.mode = record.mode;
  }

  get mtimeNs(): bigint | null {
    const { mtime } = this.record;
    return mtime && BigInt(mtime.getTime()) * 1_000_000n;
  }

  get permissions(): Permissions {
    const { mode } = this;
    const isFolder = this.type === "folder";
    if (mode === null) return { bits: isFolder ? 0o777 : this.record.isReadOnlyOnDos ? 0o444 : 0o666, areExact: false };
    if (isFolder && !(mode & 0o100)) return enterable(mode);
    return { bits: mode & 0o777, areExact: true };
  }

  /** Info-ZIP's field has a version, and then each number after its width. */
  get owner(): Owner | null {
    const field = fieldData(this.record.extra, "ux") ?? NO_BYTES;
    const [version, uidWidth = 0] = field;
    const gidWidth = field[2 + uidWidth] ?? 0;
    if (version !== 1 || !uidWidth || !gidWidth || field.length < 3 + uidWidth + gidWidth) return null;
    const [uid, gid] = [numberAt(field, 2, uidWidth), numberAt(field, 3 + uidWidth, gidWidth)];
    return { uid, gid, userName: "", groupName: "" };
  }
}

/** As `Entry.path`. */
export function pathOf(record: ZipRecord): string {
  // Some writers flag a name as UTF-8 although it is not.
  const isUnread = record.nameReading === "guessed" || (record.flags & IS_UTF8 && record.name.includes("\ufffd"));
  return isUnread && record.isFromUnix ? pathFromBytes(record.nameBytes) : record.slashedName;
}

export function* itemsOf(records: Iterable<ZipRecord>): Generator<ZipItem> {
  for (const record of records) yield new ZipItem(record);
}

/** The records that a selection picks. `isContent` is as for `Selection.includes`. */
export function* pickedRecords(
  directory: Iterable<ZipRecord>,
  selection: Selection,
  isContent = (_: ZipRecord) => true,
): Generator<ZipRecord> {
  if (selection.isAll) return yield* directory;
  selection.seeAll(itemsOf(directory));
  for (const item of itemsOf(directory)) {
    if (selection.includes(item, isContent(item.record))) yield item.record;
    if (item.number === selection.lastNumber) return;
  }
}
