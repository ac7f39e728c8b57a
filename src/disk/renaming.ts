// Other names for an archive's entries. A new name gets every check that a stored one does. Only the place changes, so
// two entries that the archive tells apart are still two, and are an error if they get one place.

import type { Entry } from "../archive/entry.js";
import { plainName } from "../archive/selection.js";
import { faultOf, type Named, partsOf, rootOf } from "./entry-path.js";

/** Undefined leaves the entry out. It is also asked for a hard link's target, which comes without an entry. */
export type Rename = (named: Named, entry?: Entry) => Named | undefined;

/** As in tar, a `.` counts as a name to strip. */
export function stripping(count: number): Rename {
  return (named) => (count === 0 ? named : withParts(named, (parts) => parts.slice(count)));
}

/** Leaves out the folders, and puts all else side by side. */
export const flattening: Rename = (named, entry) =>
  entry?.type === "folder" ? undefined : withParts(named, (parts) => parts.slice(-1));

/** Carries a program's own error, which must end the work even if it looks like the failure of one entry. */
export class RenameFailure extends Error {}

/** Asks a program once for each entry. Its answers are remembered for the hard links that follow. */
export function asking(nameFor: (entry: Entry) => string): Rename {
  const newNames = new Map<string, Named>();
  return (named, entry) => {
    const key = plainName(named.path.replace(/^\/+/, ""));
    if (!entry) return newNames.get(key) ?? named;
    let name: string;
    try {
      name = nameFor(entry);
    } catch (cause) {
      throw new RenameFailure("", { cause });
    }
    const renamed = name === entry.name ? named : withStoredBytes(named, name);
    if (renamed === named) newNames.delete(key);
    else if (entry.type !== "folder") newNames.set(key, renamed);
    return renamed;
  };
}

export function chained(...renames: (Rename | false | undefined)[]): Rename {
  return (named, entry) =>
    renames.reduce<Named | undefined>((own, rename) => (own && rename ? rename(own, entry) : own), named);
}

/** A program sees names as text. Each folder's or file's name that it leaves as it is keeps bytes that are not UTF-8. */
function withStoredBytes(named: Named, name: string): Named {
  const [shown, stored] = [named.name.split("/"), named.path.split("/")];
  const storedParts = new Map(shown.length === stored.length ? shown.map((part, at) => [part, stored[at]]) : []);
  const path = name
    .split("/")
    .map((part) => storedParts.get(part) ?? part)
    .join("/");
  return { ...withPath(named, path), name, nameReading: "sure" };
}

/** A path that is unsafe stays so, and is refused. */
function withParts(named: Named, change: (parts: string[]) => string[]): Named | undefined {
  if (faultOf(named)) return named;
  const parts = change(partsOf(named));
  // The dot keeps a first name such as `c:` from being taken for a drive.
  return parts.length === 0 ? undefined : withPath(named, (rootOf(named) || "./") + parts.join("/"));
}

function withPath({ type, nameReading, isFromUnix }: Named, path: string): Named {
  return { name: path, path, type, nameReading, isFromUnix };
}
