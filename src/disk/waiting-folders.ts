import { getHeapStatistics } from "node:v8";
import type { Entry } from "../archive/entry.js";
import { DecompressError } from "../base/errors.js";
import type { EntryAttributes } from "./entry-attributes.js";

/** What remembering a folder takes besides its path. */
const BYTES_PER_FOLDER = 384;
/** Any heap has room for this much, so Node's slow module for asking need not be loaded. */
const SMALL_BYTES = 8 * 1024 * 1024;

/** The folders whose attributes wait for the commit, since an item would change its folder's time, or be kept out by its mode. */
export class WaitingFolders {
  /** By path, with a separator at the end. A folder without attributes is only synced. */
  readonly #attributes = new Map<string, EntryAttributes | undefined>();
  #memoryBytes = 0;

  hasEntryFor(path: string): boolean {
    return this.#attributes.get(path) !== undefined;
  }

  remember(path: string, entry?: Entry): void {
    if (!this.#attributes.has(path)) this.#memoryBytes += 2 * path.length + BYTES_PER_FOLDER;
    if (this.#memoryBytes > SMALL_BYTES && this.#memoryBytes > getHeapStatistics().heap_size_limit / 2) {
      const reason = "the folders' paths do not fit into Node's heap; raise --max-old-space-size in NODE_OPTIONS";
      throw new DecompressError("NO_MEMORY", reason, 0, 0);
    }
    // The entry itself would keep its names in memory too.
    const { type, mode, permissions, mtimeNs, owner } = entry ?? {};
    this.#attributes.set(path, entry && ({ type, mode, permissions, mtimeNs, owner } as EntryAttributes));
  }

  /** Gives each folder once, and children before their parents. */
  *takeAll(): Generator<[path: string, attributes: EntryAttributes | undefined]> {
    for (const path of [...this.#attributes.keys()].sort().reverse()) {
      const attributes = this.#attributes.get(path);
      this.#attributes.delete(path);
      yield [path, attributes];
    }
  }
}
