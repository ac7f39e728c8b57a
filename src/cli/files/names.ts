import { kindOfName } from "../../archive/suffixes.js";
import { pathFromBytes } from "../../base/text.js";
import type { MemberHeader } from "../../formats/types.js";
import { folderOf, isUnsafeOnWindows } from "../../io/paths.js";
import type { Settings } from "../options/settings.js";

const GZIP_SUFFIXES = [".gz", "-gz", ".z", "-z", "_z", ".tgz", ".taz"];
const SUFFIXES = [...GZIP_SUFFIXES, ".bgz", ".bgzf", ".zz", ".zlib", ".zip"];
const TAR_SUFFIXES = [".tgz", ".taz"];
/** Tried in this order on a name that does not exist. */
const IMPLIED_SUFFIXES = [".gz", ".z", "-z", ".Z"];

function hasSuffix(path: string, suffix: string): boolean {
  const nameLength = path.length - folderOf(path).length;
  return nameLength > suffix.length && path.slice(-suffix.length).toLowerCase() === suffix.toLowerCase();
}

/** Undefined if the path has no known suffix, in any letter case, or is nothing but one. */
export function withoutSuffix(path: string, ownSuffix: string | undefined): string | undefined {
  const matches = (suffix: string) => hasSuffix(path, suffix);
  const own = ownSuffix?.toLowerCase();
  const known = SUFFIXES.find(matches);
  // As in gunzip, `-S z` leaves `.gz` whole.
  const suffix = own && matches(own) && own.length >= (known?.length ?? 0) ? own : known;
  return suffix && path.slice(0, -suffix.length) + (TAR_SUFFIXES.includes(suffix) ? ".tar" : "");
}

/** The suffix for which gzip leaves a file alone, as the path spells it. */
export function compressedSuffixOf(path: string, ownSuffixes: string[]): string | undefined {
  const suffix = [...GZIP_SUFFIXES, ...ownSuffixes].find((end) => hasSuffix(path, end));
  return suffix && path.slice(-suffix.length);
}

/** gunzip -r never opens a `.zip`, so scripts do not expect one to fail. */
export function isUnknownToGunzip({ recursive, suffix }: Settings, path: string | undefined): boolean {
  return recursive && kindOfName(path) === "zip" && suffix?.toLowerCase() !== ".zip";
}

export function impliedPaths(path: string, ownSuffix: string | undefined): string[] {
  if (withoutSuffix(path, ownSuffix) !== undefined) return [];
  return (ownSuffix ? [ownSuffix, ...IMPLIED_SUFFIXES] : IMPLIED_SUFFIXES).map((suffix) => path + suffix);
}

/** gzip restores a name's bytes, unless it is told what they mean. */
export function nameInHeader({ format, name, nameBytes }: MemberHeader, nameEncoding: string | undefined): string {
  const keepsBytes = format !== "zip" && nameEncoding === undefined;
  return (keepsBytes && nameBytes ? pathFromBytes(nameBytes) : name) ?? "";
}

/** The last component of the stored name, beside the input. Undefined if that is no name for a file. */
export function storedPath(inputPath: string, stored: string): string | undefined {
  const name = stored.split(process.platform === "win32" ? /[/\\]/ : "/").at(-1) as string;
  return isPlainName(name) ? folderOf(inputPath) + name : undefined;
}

/** Whether a file can have this name on this system. */
export function isPlainName(name: string): boolean {
  if (process.platform === "win32") return !isUnsafeOnWindows(name);
  return !["", ".", ".."].includes(name) && !name.includes("\0");
}
