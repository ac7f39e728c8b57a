import { warn } from "#runtime";
import { formatToPack } from "../archive/suffixes.js";
import { arrayOf, checkOptions, ofType, oneOf, requireNewName, requireSignal, wrongType } from "../base/arguments.js";
import { runAsync, runSync, type Work } from "../base/work.js";
import { encodeOptionChecks } from "../engine/encode-options.js";
import type { Path } from "../library/input.js";
import { type AbortOptions, READER_OPTION_CHECKS } from "../library/options.js";
import type { Found } from "../pack/found-file.js";
import type { PackChoices, PackOptions } from "../pack/options.js";
import { type Destination, pack } from "../pack/pack.js";
import type { PackNotice } from "../pack/troubles.js";
import { type ArchiveStream, type DestinationOptions, FileDestination, StreamDestination } from "./destinations.js";
import { isPath, pathOf } from "./input.js";

/** A file, folder or link on its way into an archive. */
export interface PackedEntry {
  /** In the archive. A folder's ends in `/`. */
  name: string;
  /** On disk. */
  path: string;
  type: "file" | "folder" | "link";
  /** Is 0 unless it is a file. */
  size: number;
  mode: number;
  mtime: Date;
}

/** The options of `createArchive` and `createArchiveAsync`. */
export interface CreateOptions extends PackChoices, DestinationOptions, AbortOptions {
  /** `"gzip"` is a .tar.gz. Default: by the file's name. */
  format?: "zip" | "gzip" | undefined;
  /** Where relative paths start. Default: the working folder. */
  directory?: Path | undefined;
  /** Picks the entries. A folder that is not picked is not entered. Default: all. */
  filter?: ((entry: PackedEntry) => boolean) | undefined;
  /** Gives an entry its name in the archive, after `exclude` and `filter`. An unsafe or repeated name is an error. */
  rename?: ((entry: PackedEntry) => string) | undefined;
  /** The most threads to use, with the calling one. Default 1. */
  threads?: number | undefined;
  /** Is told of what is left out although it was picked. The error's `code` says why. Default: `onWarning`. */
  onSkip?: ((entry: { path: string }, error: Error & { code: string }) => void) | undefined;
}

/** Returns a copy of the options, with any that they inherit, so that a later change to them has no effect. */
function checkArguments(paths: unknown, options: CreateOptions): CreateOptions {
  const requirePath = (name: string, value: unknown) => {
    if (!isPath(value) || value === "") throw wrongType(name, "a path", value);
  };
  const [flag, callback] = [ofType("boolean"), ofType("function")];
  arrayOf(requirePath)("paths", paths);
  const checks = {
    format: oneOf(["zip", "gzip"]),
    directory: requirePath,
    exclude: arrayOf(ofType("string")),
    filter: callback,
    rename: callback,
    level: encodeOptionChecks().level,
    rsyncable: flag,
    threads: READER_OPTION_CHECKS.threads,
    reproducible: flag,
    dereference: flag,
    sameOwner: flag,
    ignoreFailedRead: flag,
    overwrite: flag,
    update: flag,
    nameEncoding: READER_OPTION_CHECKS.nameEncoding,
    synchronous: flag,
    onSkip: callback,
    onWarning: callback,
    onProgress: callback,
    signal: requireSignal,
  };
  checkOptions(options, checks);
  return Object.fromEntries(Object.keys(checks).map((name) => [name, options[name as keyof CreateOptions]]));
}

/** Packs files and folders into a zip or a .tar.gz, and returns the entries that it packed. The file appears whole or not at all. */
export function createArchive(file: Path, paths: readonly Path[], options: CreateOptions = {}): PackedEntry[] {
  const own = checkArguments(paths, options);
  return runSync(create(new FileDestination(pathOf("file", file), own), paths, own), own.signal);
}

/** Like `createArchive`, but the event loop turns meanwhile. A stream is ended, or after a failure destroyed. */
export async function createArchiveAsync(
  file: Path | ArchiveStream,
  paths: readonly Path[],
  options: CreateOptions = {},
): Promise<PackedEntry[]> {
  const stream = isPath(file) ? undefined : new StreamDestination(file);
  try {
    const own = checkArguments(paths, options);
    const work = create(stream ?? new FileDestination(pathOf("file", file as Path), own), paths, own);
    if (stream) await stream.findFile();
    return await runAsync(work, own.signal);
  } catch (error) {
    stream?.abort(error);
    throw error;
  }
}

function entryOf({ name, path, type, sizeBytes, mode, mtimeMs }: Found): PackedEntry {
  return { name, path, type, size: type === "file" ? sizeBytes : 0, mode, mtime: new Date(mtimeMs) };
}

/** Reads the arguments at once, so that a later change to them or to the working folder has no effect. */
function create(destination: Destination, paths: readonly Path[], options: CreateOptions): Work<PackedEntry[]> {
  const { filter, rename, onSkip, onWarning, update = false } = options;
  const isFile = destination instanceof FileDestination;
  const format = options.format ?? (isFile ? formatToPack(destination.path, update) : undefined);
  if (!format)
    throw new TypeError('the option "format" is needed, unless the file\'s name ends in .zip, .tar.gz or .tgz');
  if (update && !(isFile && format === "zip")) throw new TypeError('the option "update" is for a zip file');

  function onNotice({ code, path, severity, isLeftOut, message, cause }: PackNotice): void {
    const text = `${path}: ${message}`;
    if (isLeftOut && onSkip) onSkip({ path }, Object.assign(new Error(text, { cause }), { code }));
    else if (onWarning) onWarning(text);
    else if (severity === "warning" || code === "UNREADABLE") warn(text);
  }

  const entries: PackedEntry[] = [];
  const packOptions: PackOptions = {
    ...options,
    format,
    folder: pathOf("directory", options.directory ?? process.cwd()),
    exclude: options.exclude?.slice(),
    filter: filter && ((item) => filter(entryOf(item))),
    rename: rename && ((item) => requireNewName(rename(entryOf(item)))),
    threads: options.threads ?? 1,
    storesTimes: !options.reproducible,
    onNotice,
    onEntry: (item) => entries.push(entryOf(item)),
  };
  const ownPaths = paths.map((path) => (typeof path === "string" ? path : pathOf("paths", path)));
  function* steps(): Work<PackedEntry[]> {
    try {
      yield* pack(ownPaths, packOptions, destination);
      return entries;
    } finally {
      if (isFile) destination.close();
    }
  }
  return steps();
}
