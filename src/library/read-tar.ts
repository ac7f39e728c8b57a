import { openIndexable, openInput, readIndex } from "#input";
import type { EntryType } from "../archive/entry.js";
import { Selection } from "../archive/selection.js";
import type { TarItem } from "../archive/tar/parser.js";
import { checkAsyncOptions, checkOptions, limitFrom } from "../base/arguments.js";
import type { Bytes } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import { runSync } from "../base/work.js";
import type { AsyncInput, Input } from "./input.js";
import {
  type AbortOptions,
  type EntryLimitOptions,
  PICKING_OPTION_CHECKS,
  type PickingOptions,
  READER_OPTION_CHECKS,
  type ReaderOptions,
  snapshotOf,
  type TextOptions,
} from "./options.js";
import { AsyncReader, Reader } from "./reader.js";
import { TarSource } from "./tar-source.js";

const TAR_OPTIONS = [
  "format",
  "dictionary",
  "verify",
  "nameEncoding",
  "maxOutput",
  "trailingGarbage",
  "threads",
] as const;

/** The options of `readTar`. `maxOutput` is for the sizes of all entries that are read. */
export type TarOptions = Pick<ReaderOptions, (typeof TAR_OPTIONS)[number]> & PickingOptions & EntryLimitOptions;

const tarOptionChecks = () => ({
  ...Object.fromEntries(TAR_OPTIONS.map((name) => [name, READER_OPTION_CHECKS[name]])),
  ...PICKING_OPTION_CHECKS,
  maxEntries: limitFrom(0),
});

const textOptionChecks = ({ encoding, maxLineLength } = READER_OPTION_CHECKS) => ({ encoding, maxLineLength });

/** What a tar's headers say of an entry. */
export class TarEntryFacts {
  /** From 1. */
  readonly number: number;
  /** Untrusted: it may be absolute, or hold `../` or control characters. */
  readonly name: string;
  readonly nameBytes: Bytes;
  readonly type: EntryType;
  /** With the holes of a sparse file. */
  readonly size: number;
  readonly mode: number | null;
  readonly mtime: Date | null;
  /** A symbolic link's is relative to its folder, and a hard link's to the archive's root. Untrusted. */
  readonly linkTarget: string | null;

  /** @internal */
  constructor(item: TarItem) {
    this.number = item.number;
    this.name = item.name;
    this.nameBytes = item.nameBytes;
    this.type = item.type;
    this.size = item.size;
    this.mode = item.mode;
    this.mtime = item.mtimeNs === null ? null : new Date(Number(item.mtimeNs / 1_000_000n));
    this.linkTarget = item.linkTarget?.text ?? null;
  }
}

/** Its data can be read once, and only before the loop goes on to the next entry. */
export class TarEntry extends TarEntryFacts {
  readonly #tar: TarSource;

  /** @internal */
  constructor(item: TarItem, tar: TarSource) {
    super(item);
    this.#tar = tar;
  }

  read(): Bytes {
    return runSync(this.#tar.readAll(this));
  }

  /** The data as one string, decoded as a reader's `lines` decodes it. */
  text(options?: TextOptions): string {
    return this.open(options).text();
  }

  /** A reader of the data, which only goes forward. */
  open(options: TextOptions = {}): Reader {
    checkOptions(options, textOptionChecks());
    return new Reader(this.#tar.cursorOf(this, options, false));
  }

  /** The data in pieces, each yours to keep. */
  *chunks(): Generator<Bytes, void, void> {
    this.#tar.beginData(this);
    for (let chunk = runSync(this.#tar.nextChunk(this)); chunk; chunk = runSync(this.#tar.nextChunk(this))) yield chunk;
  }
}

/** Its data can be read once, and only before the loop goes on to the next entry. */
export class AsyncTarEntry extends TarEntryFacts {
  readonly #tar: TarSource;

  /** @internal */
  constructor(item: TarItem, tar: TarSource) {
    super(item);
    this.#tar = tar;
  }

  read(): Promise<Bytes> {
    return this.#tar.inTurn(this.#tar.readAll(this));
  }

  /** The data as one string, decoded as a reader's `lines` decodes it. */
  async text(options?: TextOptions): Promise<string> {
    return this.open(options).text();
  }

  /** A reader of the data, which only goes forward. */
  open(options: TextOptions = {}): AsyncReader {
    checkOptions(options, textOptionChecks());
    return new AsyncReader(this.#tar.cursorOf(this, options, true));
  }

  /** The data in pieces, each yours to keep. */
  async *chunks(): AsyncGenerator<Bytes, void, void> {
    const next = () => this.#tar.inTurn(this.#tar.nextChunk(this));
    this.#tar.beginData(this);
    for (let chunk = await next(); chunk; chunk = await next()) yield chunk;
  }
}

/** The entries of a tar, plain or compressed, in constant memory. A gzip checksum is verified after the last. */
export function readTar(source: Input, options: TarOptions = {}): Generator<TarEntry, void, void> {
  checkOptions(options, tarOptionChecks());
  return entriesOf(openTar(() => openInput(source), options));
}

/** Like `readTar`, for the sources of `openAsync`. */
export function readTarAsync(
  source: AsyncInput,
  options: TarOptions & AbortOptions = {},
): AsyncGenerator<AsyncTarEntry, void, void> {
  checkAsyncOptions(options, tarOptionChecks());
  return asyncEntriesOf(openTar(() => openIndexable(source, options), options));
}

/** The index is read first, so that a failure there leaves no source open. */
function openTar(openSource: () => Source, { members, ...options }: TarOptions & AbortOptions): TarSource {
  const storedIndex = readIndex(options.index);
  return new TarSource(openSource(), snapshotOf(options), Selection.of(members), storedIndex);
}

function* entriesOf(tar: TarSource): Generator<TarEntry, void, void> {
  try {
    for (let item = runSync(tar.nextPickedItem()); item; item = runSync(tar.nextPickedItem()))
      yield new TarEntry(item, tar);
  } finally {
    tar.close();
  }
}

async function* asyncEntriesOf(tar: TarSource): AsyncGenerator<AsyncTarEntry, void, void> {
  const next = () => tar.inTurn(tar.nextPickedItem());
  try {
    for (let item = await next(); item; item = await next()) yield new AsyncTarEntry(item, tar);
  } finally {
    tar.close();
  }
}
