import type { ProgressOptions } from "../library/progress.js";
import type { Found } from "./found-file.js";
import type { TroubleOptions } from "./troubles.js";

/** The choices that --archive and `createArchive` have in common. */
export interface PackChoices extends ProgressOptions {
  /** Globs for the names to leave out, each with all that is in it. */
  exclude?: readonly string[] | undefined;
  /** As for `compress`. */
  level?: number | undefined;
  rsyncable?: boolean | undefined;
  /** Store nothing but names, contents and execute bits, so that the bytes are the same everywhere. */
  reproducible?: boolean | undefined;
  /** Pack what links lead to. */
  dereference?: boolean | undefined;
  /** Store owners. */
  sameOwner?: boolean | undefined;
  /** Leave out what cannot be read, instead of failing. */
  ignoreFailedRead?: boolean | undefined;
  /** Keep the other entries of a zip that exists. */
  update?: boolean | undefined;
  /** For `update`: the encoding of the zip's names that are not UTF-8. */
  nameEncoding?: string | undefined;
}

/** @internal */
export interface PackOptions extends PackChoices, TroubleOptions {
  /** `"gzip"` is a .tar.gz. */
  format: "zip" | "gzip";
  /** Where relative paths start. Default: the working folder. */
  folder: string | undefined;
  /** Those of the paths that come from a list. Nobody has typed them, so they may be outdated, or lie in an excluded folder. */
  listed?: ReadonlySet<string> | undefined;
  /** Can leave out an item, and with a folder all that is in it. */
  filter?: ((item: Found) => boolean) | undefined;
  /** Gives each item its name in the archive, after `exclude` and `filter` have seen the old one. */
  rename?: ((item: Found) => string) | undefined;
  threads: number | undefined;
  /** Times are stored if this is set, whatever `reproducible` says. */
  storesTimes: boolean;
  /** Follows each packed entry. */
  onEntry(item: Found): void;
}
