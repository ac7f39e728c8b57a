// The name that a path has in an archive, and the globs that exclude such names.

import { parse } from "node:path";
import { type GlobPattern, globPattern } from "../archive/glob.js";

/** A path's name in an archive, and the start that it loses: the root, or as in tar all up to the last `..`. */
export function nameOf(path: string): { name: string; lostStart: string } {
  const slashed = withSlashes(path);
  const lostStart = /^(?:.*\/)?\.\.(?:\/|$)/s.exec(slashed)?.[0] ?? withSlashes(parse(path).root);
  const parts = slashed.slice(lostStart.length).split("/");
  return { name: parts.filter((part) => part !== "" && part !== ".").join("/"), lostStart };
}

// Tells whether any of the globs matches a name, which has no `/` at its end. As in tar, a glob may match from any folder
// on, unless it starts as a path does: with `/`, `./` or `../`. tar sees a path as it was given, so a leading `*/` also
// matches such a start of that path, although the name has lost it. A leading `**/` needs no folder at all.
export function matcherOf(globs: readonly string[]): (name: string, givenPath: string) => boolean {
  const [always, afterStart]: [GlobPattern[], GlobPattern[]] = [[], []];
  for (const glob of globs) {
    const { name } = nameOf(glob);
    always.push(...(hasStart(glob) ? [name] : [name, `*/${name}`]).map(globPattern));
    if (hasStart(glob)) continue;
    const belowAny = name.replace(/^(?:\*{2,}\/)+/, "");
    if (belowAny !== name) always.push(globPattern(belowAny), globPattern(`*/${belowAny}`));
    if (belowAny.startsWith("*/")) afterStart.push(globPattern(belowAny.slice(2)));
  }
  return (name, givenPath) =>
    always.some(({ test }) => test(name)) || (afterStart.some(({ test }) => test(name)) && hasStart(givenPath));
}

/** Whether a path starts with something that its name lacks. */
function hasStart(path: string): boolean {
  return nameOf(path).lostStart !== "" || /^\.(?:\/|$)/.test(withSlashes(path));
}

/** `matcherOf` for the entries of an archive, where nothing else leaves out what lies in a folder that matches. */
export function entryMatcherOf(globs: readonly string[]): (path: string) => boolean {
  const matches = matcherOf(globs.flatMap((glob) => (nameOf(glob).name === "" ? [] : [glob, `${glob}/*`])));
  return (path) => globs.length > 0 && matches(nameOf(path).name, path);
}

export function withSlashes(path: string): string {
  return process.platform === "win32" ? path.replaceAll("\\", "/") : path;
}
