import { type GlobPattern, globPattern } from "./glob.js";

interface Named {
  readonly number: number;
  readonly name: string | null;
  readonly path?: string;
}

/** The members or entries that --member picks from one input. Without that option, they are all picked. */
export class Selection {
  readonly isAll: boolean;
  /** No item with a higher number than this is picked. */
  readonly lastNumber: number;
  /** Whether a choice may be a glob or an exact name, so that the names should be seen before any is picked. */
  readonly hasBrackets: boolean;
  /** Each choice as it was given, by its key: its number, or its name as `plainName` gives it. */
  readonly #choices = new Map<number | string, number | string>();
  readonly #globs = new Map<number | string, GlobPattern[]>();
  readonly #foundKeys = new Set<number | string>();
  #longestNameLength = 0;

  constructor(members: readonly (number | string)[]) {
    let lastNumber = 0;
    for (const given of members) {
      const key = typeof given === "number" ? given : plainName(given);
      if (!this.#choices.has(key)) this.#choices.set(key, given);
      lastNumber = Math.max(lastNumber, typeof key === "number" ? key : Number.POSITIVE_INFINITY);
      if (typeof given === "number") continue;
      this.#longestNameLength = Math.max(this.#longestNameLength, given.length);
      if (/[*?[]/.test(given)) this.#globs.set(key, [...(this.#globs.get(key) ?? []), ...patternsOf(given)]);
    }
    this.isAll = members.length === 0;
    this.lastNumber = lastNumber || Number.POSITIVE_INFINITY;
    this.hasBrackets = members.some((given) => String(given).includes("["));
  }

  /** After the last item: the first choice that has picked nothing. */
  get missing(): number | string | undefined {
    for (const [key, given] of this.#choices) if (!this.#foundKeys.has(key)) return given;
    return undefined;
  }

  /** If a choice is this item's very name or one of its folders, that choice stops being a glob. */
  see(item: Named): void {
    if (this.#globs.size > 0) for (const key of this.#keysOf(item, true)) this.#globs.delete(key);
  }

  /** Calls `see` for all items, unless no choice is a glob. */
  seeAll(items: Iterable<Named>): void {
    if (this.#globs.size > 0) for (const item of items) this.see(item);
  }

  /** Unless it `isContent`, an item is picked only by its very number or name, and not by a glob or its folder. */
  includes(item: Named, isContent = true): boolean {
    if (this.isAll) return true;
    this.see(item);
    const keys = this.#keysOf(item, isContent);
    const names = namesOf(item).flatMap((name) => (name.startsWith("./") ? [name, withoutDotStart(name)] : name));
    for (const [key, patterns] of isContent ? this.#globs : [])
      if (patterns.some((pattern) => names.some(pattern.test))) keys.push(key);
    for (const key of keys) this.#foundKeys.add(key);
    return keys.length > 0;
  }

  *pick<Item extends Named>(items: Iterable<Item>, isContent: (item: Item) => boolean = () => true): Generator<Item> {
    this.seeAll(items);
    for (const item of items) {
      if (this.isAll || this.includes(item, isContent(item))) yield item;
      if (item.number === this.lastNumber) return;
    }
  }

  /** The choices that are the item's number or name, and if asked for, those that are a folder above it. */
  #keysOf(item: Named, withFolders: boolean): (number | string)[] {
    const names = namesOf(item).map(plainName);
    // A hostile name may have millions of folders, and no choice is that long.
    const foldersOf = (name: string) => ["", ...namesAbove(name.slice(0, this.#longestNameLength + 1))];
    return [item.number, ...names, ...(withFolders ? names.flatMap(foldersOf) : [])].filter((key) =>
      this.#choices.has(key),
    );
  }
}

/** An entry may be named as it is shown, or by its path, which may have other separators and the stored bytes. */
function namesOf({ name, path }: Named): string[] {
  return name === null ? [] : path === undefined || path === name ? [name] : [name, path];
}

function patternsOf(given: string): GlobPattern[] {
  // A glob that ends in `/` is for folders, with all that is in them.
  const glob = withoutDotStart(given).replace(/\/$/, "/*");
  // A backslash may also be meant as itself, since zips from Windows have it between folders.
  return [...new Set([glob, glob.replaceAll("\\", "\\\\")])].map(globPattern);
}

/** For `a/b/c`, these are `a` and `a/b`. */
export function namesAbove(name: string): string[] {
  const names: string[] = [];
  for (let at = name.indexOf("/", 1); at >= 0; at = name.indexOf("/", at + 1)) names.push(name.slice(0, at));
  return names;
}

/** Without `./` in front and `/` behind. It is empty for the archive's top folder. */
export function plainName(name: string): string {
  const rest = withoutDotStart(name);
  return rest === "." ? "" : rest.length > 1 && rest.endsWith("/") ? rest.slice(0, -1) : rest;
}

function withoutDotStart(name: string): string {
  let at = 0;
  while (name.startsWith("./", at)) at += 2;
  return name.slice(at);
}
