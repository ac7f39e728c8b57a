// A compile cache is code, and root runs this command too. So the cache must lie where no other user can change it.

import { lstatSync, mkdirSync, realpathSync } from "node:fs";
import { dirname, isAbsolute } from "node:path";

const OTHERS_MAY_WRITE = 0o022;
const ALL_BITS_OF_OTHERS = 0o077;
/** In a folder with this bit, such as /tmp, nobody can rename or remove what belongs to another. */
const STICKY = 0o1000;

/** Makes the folder if it is missing. Undefined if there is no safe place, as for root with another user's HOME. */
export function privateCacheFolder(): string | undefined {
  const { XDG_CACHE_HOME, HOME, LOCALAPPDATA } = process.env;
  // On Windows that folder is private to its user, and Node makes what is missing.
  if (process.platform === "win32") return LOCALAPPDATA && `${LOCALAPPDATA}\\tsgunzip\\cache`;
  try {
    const [base = "", ...names] = XDG_CACHE_HOME ? [XDG_CACHE_HOME, "tsgunzip"] : [HOME, ".cache", "tsgunzip"];
    if (!isAbsolute(base)) return undefined;
    let path = realpathSync.native(base);
    for (let above = path; above !== "/"; above = dirname(above)) if (!isSafe(above)) return undefined;
    for (const name of names) {
      path += `/${name}`;
      if (!lstatSync(path, { throwIfNoEntry: false })) mkdirSync(path, 0o700);
      if (!isSafe(path)) return undefined;
    }
    // Node makes its own folders in there with any mode that the umask allows.
    return lstatSync(path).mode & ALL_BITS_OF_OTHERS ? undefined : path;
  } catch {
    return undefined;
  }
}

/** Whether only this user and root can replace what is in a folder. */
function isSafe(path: string): boolean {
  const stats = lstatSync(path);
  const isOwned = stats.uid === 0 || stats.uid === process.geteuid?.();
  return stats.isDirectory() && isOwned && ((stats.mode & OTHERS_MAY_WRITE) === 0 || (stats.mode & STICKY) !== 0);
}
