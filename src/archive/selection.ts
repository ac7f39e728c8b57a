import { type GlobPattern, globPattern } from "./glob.js";

interface Named {
  readonly number: number;
  readonly name: string | null;
  readonly path?: string;
}

interface Choice {
  given: number | string;
  glob: GlobPattern | undefined;
  /** It is not UTF-8, and so may be a tar's name as stored. */
  isBytes: boolean;
  isFound: boolean;
}

/** The members or entries that --member picks from one input. Without that option, they are all picked. */
export class Selection {
  /** Nothing after this one is picked. */
  readonly lastNumber: number;
  readonly #choices: Choice[];

  constructor(members: readonly (number | string)[]) {
    this.#choices = members.map((given) => ({
      given,
      glob: typeof given === "string" && /[*?[]/.test(given) ? globPattern(given) : undefined,
      isBytes: /\p{Cs}/u.test(String(given)),
      isFound: false,
    }));
    const numbers = members.filter((given) => typeof given === "number");
    this.lastNumber =
      numbers.length > 0 && numbers.length === members.length ? Math.max(...numbers) : Number.POSITIVE_INFINITY;
  }

  get isAll(): boolean {
    return this.#choices.length === 0;
  }

  /** Once all have been seen: one that was asked for and is not there. */
  get missing(): number | string | undefined {
    return this.#choices.find(({ isFound }) => !isFound)?.given;
  }

  /** Whether a choice may be a glob or an exact name, so that the names should be seen before any is picked. */
  get hasBrackets(): boolean {
    return this.#choices.some(({ given }) => String(given).includes("["));
  }

  /** A choice that is an entry's exact name picks that entry alone. Where the names can be had first, show them first. */
  see({ name }: Named): void {
    for (const choice of this.#choices) if (choice.given === name) choice.glob = undefined;
  }

  /** Does that for all entries, if it can make a difference. */
  seeAll(items: Iterable<Named>): void {
    if (this.#choices.some(({ glob }) => glob)) for (const item of items) this.see(item);
  }

  includes(item: Named, mayMatchGlob = true): boolean {
    const { number, name } = item;
    this.see(item);
    let isIncluded = this.isAll;
    for (const choice of this.#choices) {
      const { given, glob } = choice;
      if (
        given === number ||
        given === name ||
        (choice.isBytes && given === item.path) ||
        (mayMatchGlob && name !== null && glob?.test(name))
      ) {
        isIncluded = choice.isFound = true;
      }
    }
    return isIncluded;
  }

  *pick<Item extends Named>(
    items: Iterable<Item>,
    mayMatchGlob: (item: Item) => boolean = () => true,
  ): Generator<Item> {
    this.seeAll(items);
    for (const item of items) {
      if (this.isAll || this.includes(item, mayMatchGlob(item))) yield item;
      if (item.number === this.lastNumber) return;
    }
  }
}
