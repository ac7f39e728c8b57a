import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { checkOptions, ofType } from "../base/arguments.js";
import type { Binary } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import { runSync } from "../base/work.js";
import { FileSource } from "../io/file-source.js";
import { EXACT } from "../io/identity.js";
import { openInput, type Path } from "../library/input.js";
import { READER_OPTION_CHECKS, type ThreadOptions } from "../library/options.js";
import { loadDirectory, ZipEntryFacts, type ZipOptions, zipOptionChecks } from "../library/zip-archive.js";
import { isPath } from "./input.js";
import { ZipUnpacking } from "./unpack-zip.js";

/** The options of `extractZip`. `maxOutput` is for all entries together. */
export interface ExtractOptions extends ZipOptions, ThreadOptions {
  /** Replace files and links that exist. Default `false`. */
  overwrite?: boolean | undefined;
  /** Picks the entries. Default: all. */
  filter?: ((entry: ZipEntryFacts) => boolean) | undefined;
  /** Called for an entry that could not be extracted. Without it, an `AggregateError` is thrown at the end. */
  onSkip?: ((entry: ZipEntryFacts, error: Error) => void) | undefined;
}

/** Unpacks a zip into a folder, and returns the entries that it extracted. Nothing is written outside the folder. */
export function extractZip(source: Path | Binary, folder: Path, options: ExtractOptions = {}): ZipEntryFacts[] {
  const [isFunction, { threads }] = [ofType("function"), READER_OPTION_CHECKS];
  checkOptions(options, {
    ...zipOptionChecks(),
    threads,
    overwrite: ofType("boolean"),
    filter: isFunction,
    onSkip: isFunction,
  });
  if (!isPath(folder) || folder === "") throw new TypeError("folder must be a path");
  const fd = isPath(source) ? fs.openSync(source, "r") : undefined;
  try {
    return extract(fd === undefined ? openInput(source, "a path or bytes") : sourceOf(fd), fd, folder, options);
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

function sourceOf(fd: number): Source {
  const stats = fs.fstatSync(fd);
  return new FileSource(fd, stats.isFile() ? stats : undefined);
}

function extract(source: Source, fd: number | undefined, folder: Path, options: ExtractOptions): ZipEntryFacts[] {
  const { nameEncoding, maxOutput, filter, onSkip } = options;
  const directory = runSync(loadDirectory(source, { nameEncoding }));
  const extracted: ZipEntryFacts[] = [];
  const failures: { name: string; error: Error }[] = [];
  const zip = new ZipUnpacking(source, directory, {
    rules: {
      folder: typeof folder === "string" ? folder : fileURLToPath(folder.href),
      overwrites: options.overwrite === true,
      trustsLinks: false,
      stripCount: 0,
      syncs: false,
      maxOutput,
      archive: fd === undefined ? undefined : fs.fstatSync(fd, EXACT),
    },
    options: { verify: options.verify, maxOutput },
    fd,
    threads: options.threads ?? 1,
    includes: (record) => filter === undefined || filter(new ZipEntryFacts(record)),
    onEntry(record, error) {
      if (error === undefined) extracted.push(new ZipEntryFacts(record));
      else if (onSkip) onSkip(new ZipEntryFacts(record), error as Error);
      else failures.push({ name: record.name, error: error as Error });
    },
  });
  runSync(zip.steps());
  const [first] = failures;
  if (!first) return extracted;
  const errors = failures.map(({ name, error }) => Object.assign(error, { entryName: name }));
  const more = errors.length > 1 ? `, and ${errors.length - 1} more` : "";
  throw new AggregateError(errors, `not extracted: ${JSON.stringify(first.name)} (${first.error.message})${more}`);
}
