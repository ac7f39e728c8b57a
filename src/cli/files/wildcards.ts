// cmd and PowerShell leave `*` and `?` to the program.

import fs from "node:fs";
import { win32 } from "node:path";
import { globPattern } from "../../archive/glob.js";
import { namesIn } from "../../io/paths.js";
import type { Settings } from "../options/settings.js";

const WILDCARD = /[*?]/;
/** The `?` of a long path's prefix is no wildcard. */
const LONG_PATH_PREFIX = /^[\\/]{2}\?[\\/]/;

/** The inputs that the file arguments stand for. As in a Unix shell, a pattern that matches nothing stays. */
export function expandWildcards({ files, mode, folder }: Settings): string[] {
  const base = mode === "archive" && folder !== undefined ? `${folder}\\` : "";
  return files.flatMap((file) => {
    const root = LONG_PATH_PREFIX.exec(file)?.[0] ?? win32.parse(file).root;
    const rest = file.slice(root.length);
    const addedStart = root ? "" : base;
    const found = WILDCARD.test(rest)
      ? matches(addedStart + root, rest).map((path) => path.slice(addedStart.length))
      : [];
    return found.length > 0 ? found.map((path) => (path === "-" ? ".\\-" : path)) : [file];
  });
}

function matches(start: string, pattern: string): string[] {
  if (!WILDCARD.test(pattern)) return fs.existsSync(start + pattern) ? [start + pattern] : [];
  const [, folder = "", glob = "", rest = ""] = /^([^*?]*[\\/])?([^\\/]*)(.*)$/s.exec(pattern) ?? [];
  // Brackets are plain characters here, and letter case does not count.
  const name = globPattern(glob.replaceAll("[", "[[]").toLowerCase());
  return namesIfReadable(start + folder)
    .filter((candidate) => name.test(candidate.toLowerCase()))
    .flatMap((match) => matches(start + folder + match, rest));
}

function namesIfReadable(folder: string): string[] {
  try {
    return namesIn(folder || ".").sort();
  } catch {
    return [];
  }
}
