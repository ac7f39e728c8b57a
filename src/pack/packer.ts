// What packing a zip and packing a tar share.

import { type NewEntry, type Owner, usualMode } from "../archive/entry.js";
import { Encoder, type EncoderSetup } from "../engine/encoder.js";
import { findAccount } from "../io/accounts.js";
import { encodedPath } from "../io/paths.js";
import type { Progress } from "../library/progress.js";
import { DeflateQueue } from "../parallel/compress/deflate-queue.js";
import type { Pool } from "../parallel/pool.js";
import type { Found, FoundFile } from "./found-file.js";
import type { PackOptions } from "./options.js";
import { notify, type PackNotice, tryLeavingOut, UnfitInput, UnfitInputs } from "./troubles.js";

const OWNER_EXECUTES = 0o100;

/** Yields an archive's bytes, each piece valid until the next step, and nothing where it could pause. */
export type Pieces<Result = void> = Generator<Uint8Array | undefined, Result, void>;

/** Gives the bytes of an item in one format, and returns what there is to say about it. */
export type PackItem = (item: Found) => Pieces<PackNotice["code"] | undefined>;

/** Takes one archive's items in order, and reports on them. A format says what bytes an item becomes. */
export class Packer {
  readonly #queue: DeflateQueue;

  constructor(
    readonly items: Found[],
    readonly options: PackOptions,
    readonly pool: Pool,
    readonly progress: Progress,
  ) {
    this.#queue = new DeflateQueue(options.threads, pool);
    const files = items.filter(({ type }) => type === "file");
    progress.totalInputBytes = files.reduce((total, { sizeBytes }) => total + sizeBytes, 0);
  }

  /** False if the item is left out. */
  *add(item: Found, packItem: PackItem): Pieces<boolean> {
    const { options } = this;
    this.progress.name = item.name;
    try {
      const notice = yield* packItem(item);
      if (notice) notify(options, notice, item.path);
    } catch (error) {
      if (!(error instanceof UnfitInput)) throw error;
      if (tryLeavingOut(options, error)) return false;
      throw new UnfitInputs([error]);
    }
    options.onEntry(item);
    yield;
    return true;
  }

  /** Windows has no modes or owners that would suit a Unix, so none are stored there. */
  entryOf({ name, type, mode, mtimeMs, uid, gid }: Found): NewEntry<Found["type"]> {
    const { reproducible, storesTimes, sameOwner } = this.options;
    const isUnix = process.platform !== "win32";
    return {
      name: encodedPath(name),
      type,
      mode: isUnix && !reproducible ? mode : usualMode(type, (mode & OWNER_EXECUTES) !== 0),
      mtime: storesTimes ? new Date(mtimeMs) : undefined,
      owner: isUnix && sameOwner ? ownerOf(uid, gid) : undefined,
    };
  }

  /** An encoder whose chunks the threads share. It writes gzip, unless it is given another container. */
  encoderFor(expectedBytes: number, setup: EncoderSetup): Encoder {
    const { level, rsyncable } = this.options;
    this.#queue.expect(expectedBytes);
    return Encoder.with({ level, rsyncable }, { ...setup, queue: this.#queue });
  }

  /** A large file's data, with a pause after each piece. `onFailure` may throw, so that the entry is not cut short. */
  *dataOf(item: Found, file: FoundFile, onFailure?: (error: UnfitInput) => void): Pieces {
    try {
      for (const piece of file.pieces()) {
        yield piece;
        this.progress.inputBytes += piece.length;
        yield;
      }
    } catch (error) {
      onFailure?.(error as UnfitInput);
      // The entry has begun, so it can no longer be left out.
      if (!this.options.ignoreFailedRead) throw Object.assign(error as UnfitInput, { mayBeLeftOut: false });
      notify(this.options, "CUT", item.path, (error as UnfitInput).cause);
    }
  }
}

function ownerOf(uid: number, gid: number): Owner {
  return {
    uid,
    gid,
    userName: findAccount("passwd", uid)?.name ?? "",
    groupName: findAccount("group", gid)?.name ?? "",
  };
}
