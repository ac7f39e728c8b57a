// Where an entry may go, as far as its name tells.

import type { Entry, RefusalCode } from "../archive/entry.js";
import { latin1Text, shortened } from "../base/text.js";
import { encodedPath, isTooLong, isUnsafeOnWindows, MAX_PATH_BYTES } from "../io/paths.js";

/** Some file systems count a name's bytes, and others its characters. None takes more than this many characters. */
const MAX_NAME_LENGTH = 255;
const MAX_DEPTH = 512;
const NO_USABLE_NAME = "it has no usable name";
const IS_WINDOWS = process.platform === "win32";
/** Elsewhere, the name of a file must be valid Unicode. */
const TAKES_ANY_BYTES = !IS_WINDOWS && process.platform !== "darwin";
const ROOT_OR_DRIVE = IS_WINDOWS ? /^(?:[a-z]:)?[/\\]/i : /^(?:\/|[a-z]:[/\\])/i;
/** These two patterns apply on every system. A name that would leave the folder on Windows is no accident elsewhere. */
const ABSOLUTE = IS_WINDOWS ? /^(?:[/\\]|[a-z]:)/i : /^(?:\/|(?:[a-z]:)?\\)/i;
const GOES_UP = /(?:^|^[a-z]:|[/\\])\.\.(?:[/\\]|$)/i;
const EMPTY_OR_DOT_PART = /(?<![^/])\.?(?:\/|$)/g;

/** Why an entry was not unpacked, where neither its data nor the system is at fault. */
export class EntryRefusal extends Error {
  constructor(
    readonly code: RefusalCode,
    message: string,
    /** The rule that would allow it, if there is one. */
    readonly remedy?: "trustLinks" | "replace",
  ) {
    super(message);
  }
}

export type Named = Pick<Entry, "name" | "path" | "type" | "nameReading" | "isFromUnix">;

/** The root of a file system or the drive at which a name starts, which `namesOf` drops. It is empty for most. */
export function rootOf({ path, isFromUnix }: Named): string {
  return (isFromUnix && !IS_WINDOWS ? /^\// : ROOT_OR_DRIVE).exec(path)?.[0] ?? "";
}

/** A name or a link's target as it goes to disk: with its stored bytes, or where those are refused, as it is shown. */
export function onDisk(text: string, path: string): string {
  return TAKES_ANY_BYTES || typeof encodedPath(path) === "string" ? path : text;
}

/** Why a path can go nowhere, whatever is done with its names. */
export function faultOf(entry: Named): string | undefined {
  if (isTooLong(entry.type === "folder" ? entry.path.replace(/\/$/, "") : entry.path))
    return `its path is longer than ${MAX_PATH_BYTES} bytes`;
  if (entry.nameReading === "invalid") return "its name cannot be read in the encoding that was given";
  const path = onDisk(entry.name, entry.path);
  return GOES_UP.test(path) ? "its path has '..' in it" : path.includes("\0") ? NO_USABLE_NAME : undefined;
}

/** What stands between the separators of a path, after its root. */
export function partsOf(entry: Named): string[] {
  // In a name of unknown encoding, a backslash may be half of a character.
  const separator = IS_WINDOWS && entry.nameReading !== "guessed" ? /[/\\]/ : "/";
  return onDisk(entry.name, entry.path)
    .slice(rootOf(entry).length)
    .split(separator)
    .filter((part) => part !== "");
}

/** The names of the folders that lead to an entry, and its own. Empty for the target folder itself. */
export function namesOf(entry: Named): string[] {
  const refuse = (reason: string) => new EntryRefusal("UNSAFE_NAME", reason);
  const fault = faultOf(entry);
  if (fault) throw refuse(fault);
  const names = partsOf(entry).filter((part) => part !== ".");
  if (names.length === 0 && entry.type !== "folder") throw refuse(NO_USABLE_NAME);
  if (names.length > MAX_DEPTH) throw refuse(`its path has more than ${MAX_DEPTH} names`);
  if (names.some((name) => name.length > MAX_NAME_LENGTH)) throw longNameRefusal();
  if (IS_WINDOWS && names.some(isUnsafeOnWindows)) throw refuse("Windows has no plain file of that name");
  return names;
}

/** Is the same for two entries only if the archive gives them one name, apart from any `./` and doubled slashes. */
export function storedNameOf(path: string, nameBytes: Uint8Array): string {
  let isAsStored = path.length === nameBytes.length;
  for (let at = 0; isAsStored && at < path.length; at++) isAsStored = path.charCodeAt(at) === nameBytes[at];
  // Different bytes may be read as one path, and in a zip the same bytes as different paths. So both count.
  const name = isAsStored ? path : `${path}/\0/${latin1Text(nameBytes)}`;
  return (name.startsWith("/") ? "/" : "") + name.replace(EMPTY_OR_DOT_PART, "").replace(/\/$/, "");
}

/** Only a target's leading `..` can be counted against the depth. One after a name could follow another link. */
export function checkLinkTarget(target: string, folderDepth: number, isTrusted: boolean): void {
  const refuse = (reason: string, remedy?: "trustLinks") => new EntryRefusal("UNSAFE_LINK", reason, remedy);
  if (isTooLong(target)) throw longTargetRefusal();
  if (target === "" || target.includes("\0")) throw refuse("it is a link with no usable target");
  const [, ups = "", rest = ""] = /^((?:\.\.?(?:\/+|$))*)(.*)$/s.exec(target) ?? [];
  const leaves = ups.split("..").length - 1 > folderDepth || ABSOLUTE.test(target) || GOES_UP.test(rest);
  if (leaves && !isTrusted)
    throw refuse(`it is a link that may lead out of the folder, to ${shortened(target)}`, "trustLinks");
}

export function longNameRefusal(): EntryRefusal {
  return new EntryRefusal("UNSAFE_NAME", "its path, or a name in that, is too long for this file system");
}

export function longTargetRefusal(): EntryRefusal {
  return new EntryRefusal("UNSAFE_LINK", `its target is longer than ${MAX_PATH_BYTES} bytes`);
}
