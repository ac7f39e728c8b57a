import { type GlobPattern, globPattern } from "./glob.js";

interface Named {
  readonly number: number;
  readonly name: string | null;
  readonly path?: string;
}

interface Choice {
  given: number | string;
  /** The name as `plainName` gives it. Undefined if a number was given. */
  name: string | undefined;
  glob: GlobPattern | undefined;
  isFound: boolean;
}

/** The members or entries that --member picks from one input. Without that option, they are all picked. */
export class Selection {
  /** No item with a higher number than this is picked. */
  readonly lastNumber: number;
  readonly #choices: Choice[];

  constructor(members: readonly (number | string)[]) {
    this.#choices = members.map((given) => {
      if (typeof given === "number") return { given, name: undefined, glob: undefined, isFound: false };
      // A glob that ends in `/` is for folders, with all that is in them.
      const glob = /[*?[]/.test(given) ? globPattern(withoutDotStart(given).replace(/\/$/, "/*")) : undefined;
      return { given, name: plainName(given), glob, isFound: false };
    });
    const numbers = members.filter((given) => typeof given === "number");
    this.lastNumber =
      numbers.length > 0 && numbers.length === members.length ? Math.max(...numbers) : Number.POSITIVE_INFINITY;
  }

  get isAll(): boolean {
    return this.#choices.length === 0;
  }

  /** After the last item: the first choice that has picked nothing. */
  get missing(): number | string | undefined {
    return this.#choices.find(({ isFound }) => !isFound)?.given;
  }

  /** Whether a choice may be a glob or an exact name, so that the names should be seen before any is picked. */
  get hasBrackets(): boolean {
    return this.#choices.some(({ given }) => String(given).includes("["));
  }

  /** If a choice is this item's very name or one of its folders, that choice stops being a glob. */
  see(item: Named): void {
    for (const choice of this.#choices) if (choice.glob && matchOf(choice, item)) choice.glob = undefined;
  }

  /** Calls `see` for all items, unless no choice is a glob. */
  seeAll(items: Iterable<Named>): void {
    if (this.#choices.some(({ glob }) => glob)) for (const item of items) this.see(item);
  }

  /** Unless it `isContent`, an item is picked only by its very number or name, and not by a glob or its folder. */
  includes(item: Named, isContent = true): boolean {
    const { number, name } = item;
    this.see(item);
    let isIncluded = this.isAll;
    for (const choice of this.#choices) {
      const { given, glob } = choice;
      const match = given === number ? "exact" : matchOf(choice, item);
      const fitsGlob =
        name !== null && (glob?.test(name) || (name.startsWith("./") && glob?.test(withoutDotStart(name))));
      if (match === "exact" || (isContent && (match || fitsGlob))) isIncluded = choice.isFound = true;
    }
    return isIncluded;
  }

  *pick<Item extends Named>(items: Iterable<Item>, isContent: (item: Item) => boolean = () => true): Generator<Item> {
    this.seeAll(items);
    for (const item of items) {
      if (this.isAll || this.includes(item, isContent(item))) yield item;
      if (item.number === this.lastNumber) return;
    }
  }
}

/** An entry may be named as it is shown, or by its path, which may have other separators and the stored bytes. */
function matchOf({ name: wanted }: Choice, { name, path }: Named): "exact" | "below" | undefined {
  if (wanted === undefined || name === null) return undefined;
  const names = path === undefined || path === name ? [plainName(name)] : [name, path].map(plainName);
  if (names.includes(wanted)) return "exact";
  return wanted === "" || names.some((own) => own.startsWith(`${wanted}/`)) ? "below" : undefined;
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
