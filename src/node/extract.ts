import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { isLongerThanItsSize } from "#runtime";
import type { Entry } from "../archive/entry.js";
import { mayBeZipArchive } from "../archive/kind.js";
import { BLOCK_BYTES } from "../archive/tar/header.js";
import type { TarItem } from "../archive/tar/parser.js";
import { type Directory, readDirectoryIfZip } from "../archive/zip/directory.js";
import type { ZipRecord } from "../archive/zip/record.js";
import { checkOptions, integerFrom, ofType, requireSignal } from "../base/arguments.js";
import type { Binary } from "../base/bytes.js";
import { isSeekable, peek, type SeekableSource, type Source } from "../base/source.js";
import { runAsync, runSync, type Work } from "../base/work.js";
import { Unpacking, type UnpackSetup } from "../disk/unpacking.js";
import { descriptorOf, FileSource } from "../io/file-source.js";
import { EXACT } from "../io/identity.js";
import { spool } from "../io/spool.js";
import type { AsyncInput, Input, Path } from "../library/input.js";
import { type AbortOptions, READER_OPTION_CHECKS, type ThreadOptions } from "../library/options.js";
import { TarEntryFacts, TarSource } from "../library/read-tar.js";
import {
  loadDirectory,
  passwordBytes,
  ZipEntryFacts,
  type ZipOptions,
  zipOptionChecks,
} from "../library/zip-archive.js";
import { isPath, openAsyncInput, openInput, pinned } from "./input.js";
import { stageTar } from "./unpack-tar.js";
import { ZipUnpacking } from "./unpack-zip.js";

export type EntryFacts = ZipEntryFacts | TarEntryFacts;

/** The options of the functions that unpack. `maxOutput` is for all entries together. */
export interface ExtractOptions<Facts = ZipEntryFacts> extends ZipOptions, ThreadOptions {
  /** Replace files and links that exist. Default `false`. */
  overwrite?: boolean | undefined;
  /** Drop this many names from the front of each path, and the entries that have no more. Default 0. */
  stripComponents?: number | undefined;
  /** Make links whatever their target, and go through linked folders that are on disk. Default `false`. */
  trustLinks?: boolean | undefined;
  /** Picks the entries. Default: all. */
  filter?: ((entry: Facts) => boolean) | undefined;
  /** Called for an entry that could not be extracted. Without it, an `AggregateError` is thrown at the end. */
  onSkip?: ((entry: Facts, error: Error) => void) | undefined;
}

const extractOptionChecks = () => ({
  ...zipOptionChecks(),
  threads: READER_OPTION_CHECKS.threads,
  overwrite: ofType("boolean"),
  stripComponents: integerFrom(0),
  trustLinks: ofType("boolean"),
  filter: ofType("function"),
  onSkip: ofType("function"),
});

/** Unpacks a zip into a folder, and returns the entries that it extracted. Nothing is written outside the folder. */
export function extractZip(source: Path | Binary, folder: Path, options: ExtractOptions = {}): ZipEntryFacts[] {
  checkOptions(options, extractOptionChecks());
  const extraction = new Extraction(folder, options as ExtractOptions<EntryFacts>);
  return runSync(extraction.run(openInput(source), "zip")) as ZipEntryFacts[];
}

/** Like `extractZip`, for a zip or a tar, which may be compressed. It takes the sources of `open`. */
export function extractArchive(source: Input, folder: Path, options: ExtractOptions<EntryFacts> = {}): EntryFacts[] {
  checkOptions(options, extractOptionChecks());
  return runSync(new Extraction(folder, options).run(openInput(source), "any"));
}

/** Like `extractArchive`, for the sources of `openAsync`. The event loop turns meanwhile. */
export async function extractArchiveAsync(
  source: AsyncInput,
  folder: Path,
  options: ExtractOptions<EntryFacts> & AbortOptions = {},
): Promise<EntryFacts[]> {
  checkOptions(options, { ...extractOptionChecks(), signal: requireSignal });
  const extraction = new Extraction(folder, { ...options });
  // The end of such a Blob can be reached only through its stream.
  const isOverlong = source instanceof Blob && (await isLongerThanItsSize(source));
  const opened = openAsyncInput(isOverlong ? source.stream() : source);
  if (options.signal?.aborted) opened.close?.();
  return runAsync(extraction.run(opened, "any"), options.signal);
}

/** One call, and what has become of its entries. */
class Extraction {
  readonly #folder: string;
  readonly #extracted: EntryFacts[] = [];
  readonly #errors: (Error & { entryName: string })[] = [];

  constructor(
    folder: Path,
    private readonly options: ExtractOptions<EntryFacts> & AbortOptions,
  ) {
    if (!isPath(folder) || folder === "") throw new TypeError("folder must be a path");
    this.#folder = typeof folder === "string" ? pinned(folder) : fileURLToPath(folder.href);
  }

  /** Closes the source. */
  *run(source: Source, kind: "zip" | "any"): Work<EntryFacts[]> {
    try {
      yield* kind === "zip"
        ? this.#unpackZip(source, yield* loadDirectory(source, this.options))
        : this.#unpackAny(source);
    } finally {
      source.close?.();
    }
    const [first, ...others] = this.#errors;
    if (!first) return this.#extracted;
    const more = others.length > 0 ? `, and ${others.length} more` : "";
    throw new AggregateError(
      this.#errors,
      `not extracted: ${JSON.stringify(first.entryName)} (${first.message})${more}`,
    );
  }

  *#unpackAny(given: Source): Work {
    const { start, source } = yield* peek(given, BLOCK_BYTES);
    if (!mayBeZipArchive(start, {})) return yield* this.#unpackTar(source);
    const fd = isSeekable(source) ? undefined : yield* spool(source);
    try {
      const file = (fd === undefined ? source : new FileSource(fd, fs.fstatSync(fd))) as SeekableSource;
      const directory = yield* readDirectoryIfZip(file, this.options.nameEncoding);
      yield* directory ? this.#unpackZip(file, directory) : this.#unpackTar(file);
    } finally {
      if (fd !== undefined) fs.closeSync(fd);
    }
  }

  *#unpackZip(source: Source, directory: Directory): Work {
    const { verify, maxOutput, threads = 1 } = this.options;
    const setup = this.#setupFor(source, (record: ZipRecord) => new ZipEntryFacts(record));
    yield* new ZipUnpacking(source, directory, {
      ...setup,
      options: { verify, maxOutput, password: passwordBytes(this.options) },
      threads,
    }).steps();
  }

  *#unpackTar(source: Source): Work {
    const { verify, nameEncoding, threads, signal } = this.options;
    const tar = new TarSource(source, { verify, nameEncoding, threads, signal, trailingGarbage: "ignore" });
    const setup = this.#setupFor(source, (item: TarItem) => new TarEntryFacts(item));
    const unpacking = new Unpacking(setup, true);
    try {
      yield* stageTar(tar.parser, unpacking, setup);
      yield* unpacking.commit();
    } finally {
      unpacking.close();
      tar.close();
    }
    tar.requireOneArchive();
  }

  #setupFor<Item extends Entry>(source: Source, factsOf: (item: Item) => EntryFacts): UnpackSetup<Item> {
    const { overwrite = false, trustLinks = false, stripComponents = 0, maxOutput, filter, onSkip } = this.options;
    const fd = descriptorOf(source);
    return {
      rules: {
        folder: this.#folder,
        overwrites: overwrite,
        trustsLinks: trustLinks,
        stripCount: stripComponents,
        syncs: false,
        maxOutput,
        archive: fd === undefined ? undefined : fs.fstatSync(fd, EXACT),
      },
      includes: (item) => filter === undefined || filter(factsOf(item)),
      onLateFailure: (path, error) => this.#errors.push(Object.assign(error as Error, { entryName: path })),
      onEntry: (item, error) => {
        if (error === undefined) this.#extracted.push(factsOf(item));
        else if (onSkip) onSkip(factsOf(item), error as Error);
        else this.#errors.push(Object.assign(error as Error, { entryName: item.name }));
      },
    };
  }
}
