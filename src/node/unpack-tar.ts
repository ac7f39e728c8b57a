import type { TarItem, TarParser } from "../archive/tar/parser.js";
import type { Work } from "../base/work.js";
import type { EntryFile } from "../disk/entry-file.js";
import { isEntryFailure, type Unpacking, type UnpackSetup } from "../disk/unpacking.js";

/**
 * Stages a tar's entries as they come. Its checksum, if it has one, is at the very end, so the caller commits only once
 * this has returned. A fault of the input ends it, and leaves the whole entries staged.
 */
export function* stageTar(parser: TarParser, unpacking: Unpacking, { includes, onEntry }: UnpackSetup<TarItem>): Work {
  let failure: unknown;
  /** Only what the disk throws can be one entry's failure. */
  const attempt = <Result>(action: () => Result): Result | undefined => {
    try {
      return failure === undefined ? action() : undefined;
    } catch (error) {
      if (!isEntryFailure(error)) throw error;
      failure = error;
      return undefined;
    }
  };

  for (let entry = yield* parser.nextEntry(); entry; entry = yield* parser.nextEntry()) {
    if (!includes(entry)) continue;
    const current = entry;
    unpacking.limit.admit(entry.size);
    unpacking.open();
    failure = undefined;
    const added = attempt(() => add(unpacking, current));
    if (typeof added === "object") {
      let isWhole = false;
      try {
        for (let piece = yield* parser.nextPiece(); piece !== undefined; piece = yield* parser.nextPiece()) {
          const taken = piece;
          attempt(() => (typeof taken === "number" ? added.skip(taken) : added.write(taken)));
        }
        attempt(() => added.end());
        isWhole = failure === undefined;
      } finally {
        if (!isWhole) added.discard();
      }
    }
    if (added !== false) onEntry(entry, failure);
    yield;
  }
  unpacking.open();
}

/** Gives a file to be written. False is an entry that is stripped away. */
function add(unpacking: Unpacking, entry: TarItem): EntryFile | boolean {
  if (entry.type === "folder") return unpacking.addFolder(entry);
  const place = unpacking.placeOf(entry);
  if (!place) return false;
  if (entry.linkPath === null) return unpacking.createFile(place, entry);
  if (entry.type === "link") unpacking.addLink(place, entry, entry.linkPath);
  else unpacking.addHardLink(place, entry, entry.linkPath);
  return true;
}
