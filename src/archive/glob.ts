// Globs are matched without regular expressions, which can take hours on a long name, or run out of stack.

export interface GlobPattern {
  test(name: string): boolean;
}

/** A star, or a test for one code point. */
type Token = "*" | ((point: number) => boolean);

/** `*` is any characters, `?` any one, and `[a-z]` or `[!a-z]` one of a set. As in unzip, they match `/` too. */
export function globPattern(glob: string): GlobPattern {
  const tokens = tokensOf([...glob]);
  return { test: (name) => (tokens ? matches(tokens, name) : name === glob) };
}

/** Undefined if a range runs backwards, as in `[z-a]`. Such a glob is taken as plain text. */
function tokensOf(characters: string[]): Token[] | undefined {
  const tokens: Token[] = [];
  const lastBracketAt = characters.lastIndexOf("]");
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at] as string;
    if (character === "*") tokens.push("*");
    else if (character === "?") tokens.push(() => true);
    else if (character !== "[" || at + 1 >= lastBracketAt) tokens.push((point) => point === pointOf(character));
    else {
      // A set has at least one member, so a `]` in first place does not close it.
      const isNegated = "!^".includes(characters[at + 1] as string) && at + 2 < lastBracketAt;
      const membersAt = at + (isNegated ? 2 : 1);
      at = characters.indexOf("]", membersAt + 1);
      const members = characters
        .slice(membersAt, at)
        .join("")
        .matchAll(/(.)(?:-(.))?/gsu);
      const ranges = Array.from(members, ([, low = "", high = low]) => ({ low: pointOf(low), high: pointOf(high) }));
      if (ranges.some(({ low, high }) => low > high)) return undefined;
      tokens.push((point) => ranges.some(({ low, high }) => low <= point && point <= high) !== isNegated);
    }
  }
  return tokens;
}

/** After a mismatch only the latest star takes one more character, since it can take whatever an earlier one could. */
function matches(tokens: Token[], name: string): boolean {
  const after = (at: number) => at + (pointOf(name, at) > 0xffff ? 2 : 1);
  let [index, starIndex, starEnd] = [0, -1, 0];
  for (let at = 0; at < name.length; index++) {
    const token = tokens[index];
    if (token === "*") {
      starIndex = index;
      starEnd = at;
    } else if (token?.(pointOf(name, at))) at = after(at);
    else if (starIndex < 0) return false;
    else {
      index = starIndex;
      at = starEnd = after(starEnd);
    }
  }
  return tokens.findLastIndex((token) => token !== "*") < index;
}

function pointOf(text: string, at = 0): number {
  return text.codePointAt(at) as number;
}
