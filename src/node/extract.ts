import { isLongerThanItsSize } from "#runtime";
import type { Entry, RefusalCode } from "../archive/entry.js";
import { Selection } from "../archive/selection.js";
import type { TarItem } from "../archive/tar/parser.js";
import { workingPassword } from "../archive/zip/entry-data.js";
import { ZipItem } from "../archive/zip/item.js";
import { arrayOf, checkAsyncOptions, checkOptions, integerFrom, ofType, requireNewName } from "../base/arguments.js";
import type { Binary } from "../base/bytes.js";
import { DecompressError, type ErrorCode } from "../base/errors.js";
import type { Source } from "../base/source.js";
import { shortened } from "../base/text.js";
import { runAsync, runSync, type Work } from "../base/work.js";
import { asking, chained, RenameFailure, stripping } from "../disk/renaming.js";
import type { UnpackRules } from "../disk/target-folder.js";
import { fileOf } from "../io/file-source.js";
import { statsOfInherited } from "../io/identity.js";
import type { AsyncInput, Input, Path } from "../library/input.js";
import {
  type AbortOptions,
  PICKING_OPTION_CHECKS,
  type PickingOptions,
  READER_OPTION_CHECKS,
  type ThreadOptions,
} from "../library/options.js";
import type { ProgressOptions } from "../library/progress.js";
import { TarEntryFacts } from "../library/read-tar.js";
import { withStatus } from "../library/response.js";
import { passwordBytes, ZipEntryFacts, type ZipOptions, zipOptionChecks } from "../library/zip-archive.js";
import { withArchive } from "../unpack/open.js";
import type { Unpacker, UnpackerSetup } from "../unpack/unpacker.js";
import { ZipUnpacker } from "../unpack/zip.js";
import { openIndexable, openInput, openSeekable, pathOf, readIndex } from "./input.js";

export type EntryFacts = ZipEntryFacts | TarEntryFacts;

/** Why an entry was not extracted. The system's codes, such as `EACCES`, start with an E. */
export interface EntryError extends Error {
  code: ErrorCode | RefusalCode | `E${string}`;
}

/** Is thrown at the end if entries failed and there is no `onSkip`. Its `code` is that of the first. */
export interface ExtractError extends AggregateError {
  code: EntryError["code"];
  errors: (EntryError & { entryName: string })[];
}

/**
 * The options of the functions that unpack. `maxOutput` is for all entries together. `Facts` is what the callbacks
 * expect of an entry: write `ExtractOptions<EntryFacts>` if they may meet those of a tar.
 */
export interface ExtractOptions<Facts = ZipEntryFacts>
  extends ZipOptions,
    PickingOptions,
    ThreadOptions,
    ProgressOptions {
  /** Replace files and links that exist. Default `false`. */
  overwrite?: boolean | undefined;
  /** Keep what exists, and do not count it as a failure. Default `false`. */
  skipOldFiles?: boolean | undefined;
  /** Restore owners and all mode bits, as tar does for root. Default `false`. */
  sameOwner?: boolean | undefined;
  /** Give the entries the present time instead of their own. Default `false`. */
  touch?: boolean | undefined;
  /** Globs for the entries to leave out, each with all that is in it. */
  exclude?: readonly string[] | undefined;
  /** Is told what there is to say about the archive as a whole, such as that the file system kept no times. */
  onWarning?: ((message: string) => void) | undefined;
  /** Drop this many names from the front of each path, and the entries that have no more. Default 0. */
  stripComponents?: number | undefined;
  /** Make links whatever their target, and go through linked folders that are on disk. Default `false`. */
  trustLinks?: boolean | undefined;
  /** Picks the entries. Default: all. */
  filter?: ((entry: Facts) => boolean) | undefined;
  /** Gives an entry's path below the folder, before `stripComponents`. The path is checked as a stored one is. */
  rename?: ((entry: Facts) => string) | undefined;
  /** Called for an entry that could not be extracted. Without it, an `AggregateError` is thrown at the end. */
  onSkip?: ((entry: Facts, error: EntryError) => void) | undefined;
}

const extractOptionChecks = () => ({
  ...zipOptionChecks(),
  threads: READER_OPTION_CHECKS.threads,
  overwrite: ofType("boolean"),
  skipOldFiles: ofType("boolean"),
  sameOwner: ofType("boolean"),
  touch: ofType("boolean"),
  ...PICKING_OPTION_CHECKS,
  exclude: arrayOf(ofType("string")),
  onWarning: ofType("function"),
  onProgress: ofType("function"),
  stripComponents: integerFrom(0),
  trustLinks: ofType("boolean"),
  filter: ofType("function"),
  rename: ofType("function"),
  onSkip: ofType("function"),
});

/** Unpacks a zip into a folder, and returns the entries that it extracted. Nothing is written outside the folder. */
export function extractZip(source: Path | Binary, folder: Path, options: ExtractOptions = {}): ZipEntryFacts[] {
  checkOptions(options, extractOptionChecks());
  return runSync(extract(pathOf("folder", folder), openSeekable(source), options, "zip"));
}

/** Like `extractZip`, for a zip or a tar, which may be compressed. It takes the sources of `open`. */
export function extractArchive<Facts extends EntryFacts = EntryFacts>(
  source: Input,
  folder: Path,
  options: ExtractOptions<Facts> = {},
): EntryFacts[] {
  checkOptions(options, extractOptionChecks());
  return runSync(extract(pathOf("folder", folder), openInput(source), options));
}

/** Like `extractArchive`, for the sources of `openAsync`. The event loop turns meanwhile. */
export async function extractArchiveAsync<Facts extends EntryFacts = EntryFacts>(
  source: AsyncInput,
  folder: Path,
  options: ExtractOptions<Facts> & AbortOptions = {},
): Promise<EntryFacts[]> {
  checkAsyncOptions(options, extractOptionChecks());
  const [path, own] = [pathOf("folder", folder), { ...options }];
  // The end of such a Blob can be reached only through its stream.
  const isOverlong = source instanceof Blob && (await isLongerThanItsSize(source));
  const opened = openIndexable(isOverlong ? source.stream() : source, own);
  if (options.signal?.aborted) opened.close?.();
  return runAsync(extract(path, opened, own), own.signal);
}

function factsOf<Facts>(entry: Entry): Facts {
  return (entry instanceof ZipItem ? new ZipEntryFacts(entry.record) : new TarEntryFacts(entry as TarItem)) as Facts;
}

function rulesFor<Facts>(folder: string, source: Source, options: ExtractOptions<Facts>): UnpackRules {
  const { rename, overwrite, skipOldFiles, sameOwner = false, trustLinks = false, stripComponents = 0 } = options;
  if (overwrite && skipOldFiles) throw new TypeError('the options "overwrite" and "skipOldFiles" cannot be combined');
  const fd = fileOf(source)?.fd;
  return {
    folder,
    existing: overwrite ? "replace" : skipOldFiles ? "skip" : "refuse",
    keepsOwners: sameOwner,
    keepsTimes: !options.touch,
    trustsLinks: trustLinks,
    rename: chained(rename && asking((entry) => requireNewName(rename(factsOf(entry)))), stripping(stripComponents)),
    syncs: false,
    archiveStats: fd === undefined ? undefined : statsOfInherited(fd),
  };
}

/** Closes the source. */
function* extract<Facts>(folder: string, source: Source, options: ExtractOptions<Facts>, kind?: "zip"): Work<Facts[]> {
  const { verify, nameEncoding, maxOutput, threads = 1, members, exclude = [], filter, onSkip } = options;
  const password = passwordBytes(options);
  const extracted: Facts[] = [];
  const errors: ExtractError["errors"] = [];
  const addError = (entryName: string, error: unknown) =>
    errors.push(Object.assign(error as EntryError, { entryName }));
  const setup: UnpackerSetup = {
    decoding: { verify, nameEncoding, maxOutput },
    maxEntries: options.maxEntries,
    threads,
    recovers: false,
    selection: Selection.of(members),
    excluded: exclude,
    filter: (entry, isPicked) => isPicked && (filter === undefined || filter(factsOf(entry))),
    onProgress: options.onProgress,
    onEntry(entry, error) {
      if (error === undefined) extracted.push(factsOf(entry));
      else if (onSkip) onSkip(factsOf(entry), error as EntryError);
      else addError(entry.name, error);
    },
    toleratesFailures: onSkip !== undefined,
    onLateFailure: addError,
    onNotice({ kind, message, offset = 0 }) {
      if (kind === "furtherEntries")
        throw new DecompressError("TRAILING_GARBAGE", "further entries follow the archive's end", offset, 0);
      options.onWarning?.(message);
    },
  };
  try {
    const rules = rulesFor(folder, source, options);
    const stored = readIndex(options.index);
    setup.index = stored && { stored, onIgnored: options.onIndexIgnored };
    function* unpack(unpacker: Unpacker): Work {
      if (unpacker instanceof ZipUnpacker)
        unpacker.password = yield* workingPassword(unpacker.source, unpacker.directory, password);
      yield* unpacker.unpack(rules);
    }
    yield* withArchive(source, setup, unpack, kind === "zip");
  } catch (error) {
    throw error instanceof RenameFailure ? error.cause : withStatus(error, source);
  } finally {
    source.close?.();
  }
  const [first] = errors;
  if (!first) return extracted;
  const more = errors.length > 1 ? `, and ${errors.length - 1} more` : "";
  const message = `not extracted: ${JSON.stringify(shortened(first.entryName))} (${first.message})${more}`;
  throw Object.assign(new AggregateError(errors, message), { code: first.code });
}
