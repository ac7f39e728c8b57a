// Where an entry may go, as far as its name tells.

import type { ZipRecord } from "../../archive/zip/record.js";
import { isUnsafeOnWindows } from "../../io/windows-names.js";

export const MAX_PATH_BYTES = 4095;
const MAX_NAME_BYTES = 255;
/** On any system, since a name that would escape on one is no accident on another. */
const ABSOLUTE = /^(?:[/\\]|[a-z]:)/i;
const GOES_UP = /(?:^|[/\\])\.\.(?:[/\\]|$)/;

/** Why an entry was not extracted, where neither its data nor the system is at fault. */
export class EntryRefusal extends Error {
  constructor(
    readonly code: "UNSAFE_NAME" | "UNSAFE_LINK" | "EXISTS",
    message: string,
  ) {
    super(message);
  }
}

/** The names of the folders that lead to an entry, and its own. Empty for the target folder itself. */
export function namesOf({ name, isFromDos, type }: ZipRecord): string[] {
  const refuse = (reason: string) => new EntryRefusal("UNSAFE_NAME", reason);
  const isWindows = process.platform === "win32";
  if (Buffer.byteLength(name) > MAX_PATH_BYTES) throw refuse(`its path is longer than ${MAX_PATH_BYTES} bytes`);
  if (ABSOLUTE.test(name)) throw refuse("its path is absolute");
  if (GOES_UP.test(name)) throw refuse("its path has '..' in it");
  const names = name.split(isFromDos || isWindows ? /[/\\]/ : "/").filter((part) => part !== "" && part !== ".");
  if (name.includes("\0") || (names.length === 0 && type !== "folder")) throw refuse("it has no usable name");
  if (names.some((part) => Buffer.byteLength(part) > MAX_NAME_BYTES))
    throw refuse(`a name in its path is longer than ${MAX_NAME_BYTES} bytes`);
  if (isWindows && names.some(isUnsafeOnWindows)) throw refuse("Windows has no plain file of that name");
  return names;
}

/** A `..` after a name could follow another link, so only leading ones can be counted. */
export function checkLinkTarget(target: string, folderDepth: number): void {
  const [, ups = "", rest = ""] = /^((?:\.\.?(?:\/+|$))*)(.*)$/s.exec(target) ?? [];
  const leaves = ups.split("..").length - 1 > folderDepth || ABSOLUTE.test(target) || GOES_UP.test(rest);
  if (leaves) throw new EntryRefusal("UNSAFE_LINK", `it is a link that may lead out of the folder, to ${target}`);
  if (target === "" || target.includes("\0"))
    throw new EntryRefusal("UNSAFE_LINK", "it is a link with no usable target");
}
