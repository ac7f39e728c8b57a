import { DecompressError } from "../base/errors.js";
import { type GlobPattern, globPattern } from "./glob.js";

interface Named {
  readonly number: number;
  readonly name: string | null;
  readonly path?: string;
  readonly type?: string;
}

type Choice = number | string;

const NO_KEYS: readonly Choice[] = [];

/** The members or entries that --member picks from one input. Without that option, they are all picked. */
export class Selection {
  /** No item with a higher number than this is picked. */
  readonly lastNumber: number;
  /** Whether a choice may be a glob or an exact name, so that the names should be seen before any is picked. */
  readonly hasBrackets: boolean;
  /** Each choice as it was given, by its key: its number, or its name as `plainName` gives it. */
  readonly #choices = new Map<Choice, Choice>();
  readonly #globs = new Map<Choice, GlobPattern[]>();
  /** For each key that has picked something: the number of the first such item. */
  readonly #firstNumbers = new Map<Choice, number>();
  /** The lengths of the keys that are names. Only so long a start of an item's name is worth looking up. */
  readonly #nameLengths: number[];
  #isInPickedFolder = false;

  /** With `takesFirstOnly`, a name or a glob picks only its first match, as under tar's --occurrence. */
  constructor(
    readonly members: readonly Choice[],
    readonly takesFirstOnly = false,
    readonly isAll = members.length === 0,
  ) {
    let lastNumber = 0;
    const nameLengths = new Set<number>();
    for (const given of members) {
      const key = typeof given === "number" ? given : plainName(given);
      if (!this.#choices.has(key)) this.#choices.set(key, given);
      lastNumber = Math.max(lastNumber, typeof key === "number" ? key : Number.POSITIVE_INFINITY);
      if (typeof given === "number" || typeof key === "number") continue;
      nameLengths.add(key.length);
      if (/[*?[]/.test(given)) this.#globs.set(key, [...(this.#globs.get(key) ?? []), ...patternsOf(given)]);
    }
    this.#nameLengths = [...nameLengths];
    this.lastNumber = lastNumber || Number.POSITIVE_INFINITY;
    this.hasBrackets = members.some((given) => String(given).includes("["));
  }

  /** For the library's option. A program's list that came out empty picks nothing. */
  static of(members: readonly Choice[] | undefined): Selection {
    return new Selection([...(members ?? [])], false, members === undefined);
  }

  /** After the last item: the first choice that has picked nothing. */
  get missing(): Choice | undefined {
    for (const [key, given] of this.#choices) if (!this.#firstNumbers.has(key)) return given;
    return undefined;
  }

  /** For the entries of an archive, after the last. */
  requireAllFound(): void {
    const { missing } = this;
    if (missing !== undefined) throw new DecompressError("NO_SUCH_MEMBER", `there is no member ${missing}`, 0, 0);
  }

  /** Under `takesFirstOnly`: whether no further item need be looked at. As in tar, a folder lasts while its items follow. */
  get isSatisfied(): boolean {
    return this.takesFirstOnly && this.#firstNumbers.size === this.#choices.size && !this.#isInPickedFolder;
  }

  /** If a choice is this item's very name or one of its folders, that choice stops being a glob. */
  see(item: Named): void {
    if (this.#globs.size === 0) return;
    for (const key of [...this.#ownKeysOf(item), ...this.#folderKeysOf(item)]) this.#globs.delete(key);
  }

  /** Calls `see` for all items, unless no choice is a glob. */
  seeAll(items: Iterable<Named>): void {
    if (this.#globs.size > 0) for (const item of items) this.see(item);
  }

  /** Unless it `isContent`, an item is picked only by its very number or name, and not by a glob or its folder. */
  includes(item: Named, isContent = true): boolean {
    if (this.isAll) return true;
    if (isContent) this.#isInPickedFolder = false;
    if (!this.#mayInclude(item)) return false;
    this.see(item);
    const [ownKeys, folderKeys] = [this.#ownKeysOf(item), isContent ? this.#folderKeysOf(item) : NO_KEYS];
    const isFolderByName = item.type === "folder" && ownKeys.some((key) => typeof key === "string");
    if (isContent) this.#isInPickedFolder = folderKeys.length > 0 || isFolderByName;
    const keys = isContent && this.#globs.size > 0 ? [...ownKeys, ...this.#globKeysOf(item)] : ownKeys;
    if (keys.length === 0 && folderKeys.length === 0) return false;
    for (const key of [...keys, ...folderKeys])
      if (!this.#firstNumbers.has(key)) this.#firstNumbers.set(key, item.number);
    return (
      !this.takesFirstOnly || folderKeys.length > 0 || keys.some((key) => this.#firstNumbers.get(key) === item.number)
    );
  }

  /** Rules out most items by the length of their name alone, which matters in a table of 100,000. */
  #mayInclude({ number, name, path = name ?? undefined }: Named): boolean {
    if (this.#globs.size > 0 || name !== path || this.#choices.has(number)) return true;
    const plain = plainName(name);
    for (const length of this.#nameLengths)
      if (length === 0 || length === plain.length || plain[length] === "/") return true;
    return false;
  }

  /** The choices that are the item's number or name. */
  #ownKeysOf(item: Named): Choice[] {
    const keys: Choice[] = this.#choices.has(item.number) ? [item.number] : [];
    for (const name of namesOf(item)) if (this.#choices.has(plainName(name))) keys.push(plainName(name));
    return keys;
  }

  /** The choices that are a folder above the item. */
  #folderKeysOf(item: Named): Choice[] {
    const keys: Choice[] = [];
    for (const name of namesOf(item)) {
      const plain = plainName(name);
      for (const length of this.#nameLengths) {
        const folder = length === 0 || plain[length] === "/" ? plain.slice(0, length) : undefined;
        if (folder !== undefined && this.#choices.has(folder)) keys.push(folder);
      }
    }
    return keys;
  }

  #globKeysOf(item: Named): Choice[] {
    const names = namesOf(item).flatMap((name) => (name.startsWith("./") ? [name, withoutDotStart(name)] : name));
    const keys: Choice[] = [];
    for (const [key, patterns] of this.#globs) if (patterns.some((pattern) => names.some(pattern.test))) keys.push(key);
    return keys;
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
