import fs, { type Dirent, type Stats } from "node:fs";
import { systemPath } from "../../io/paths.js";
import { pathsPrefix } from "../files/queue.js";

/**
 * The regular files that a run will come to, in its order, as far as they can be foreseen. It opens nothing but folders
 * and follows no link. A file that is missed here, as for a name that is not UTF-8, only gets no draft.
 * Every other name yields undefined, so that the caller can let signals in during a long search.
 */
export function* likelyFiles(
  names: string[],
  isRecursive: boolean,
  isWanted: (path: string) => boolean,
): Generator<string | undefined, void> {
  function* visit(path: string, type: Dirent | Stats | undefined): Generator<string | undefined, void> {
    yield type?.isFile() && isWanted(path) ? path : undefined;
    if (!isRecursive || !type?.isDirectory()) return;
    const entries = attempt(() => fs.readdirSync(systemPath(path), { withFileTypes: true })) ?? [];
    entries.sort((first, second) => (first.name < second.name ? -1 : 1));
    const prefix = pathsPrefix(path);
    for (const entry of entries) yield* visit(prefix + entry.name, entry);
  }

  for (const name of names) {
    // Reading stdin ends the drafts.
    if (name === "-") return;
    yield* visit(
      name,
      attempt(() => fs.lstatSync(systemPath(name))),
    );
  }
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
