// Globs are matched without regular expressions, which can take hours on a long name, or run out of stack.

export interface GlobPattern {
  test(name: string): boolean;
}

/** A star, or a test for one code point. */
type Token = "*" | ((point: number) => boolean);

/** POSIX's classes, as a UTF-8 locale has them. */
const CLASSES: ReadonlyMap<string, RegExp> = new Map(
  Object.entries({
    alnum: /[\p{L}\d]/u,
    alpha: /\p{L}/u,
    blank: /[\t\p{Zs}]/u,
    cntrl: /\p{Cc}/u,
    digit: /\d/,
    graph: /[^\p{Cc}\s]/u,
    lower: /\p{Ll}/u,
    print: /\P{Cc}/u,
    punct: /[\p{P}\p{S}]/u,
    space: /\s/,
    upper: /\p{Lu}/u,
    xdigit: /[\da-f]/i,
  }),
);

/** A class such as `[:digit:]`, a character after a backslash, or any other character. */
const ATOM = /\[:[a-z]+:\]|\\?./gsu;

/**
 * `*` is any characters, `?` any one, and `[a-z]`, `[!a-z]` or `[[:digit:]]` one of a set. As in tar and unzip, they match
 * `/` too, and a backslash makes the next character plain.
 */
export function globPattern(glob: string): GlobPattern {
  const tokens = tokensOf(glob.match(ATOM) ?? []);
  return { test: (name) => (tokens ? matches(tokens, name) : name === glob) };
}

/** Undefined for an unknown class, or a range that runs backwards, as in `[z-a]`. Such a glob is taken as plain text. */
function tokensOf(atoms: string[]): Token[] | undefined {
  const tokens: (Token | undefined)[] = [];
  const lastBracketAt = atoms.lastIndexOf("]");
  for (let at = 0; at < atoms.length; at++) {
    const atom = atoms[at] as string;
    if (atom === "*") tokens.push("*");
    else if (atom === "?") tokens.push(() => true);
    // Outside a set, what looks like a class is itself a set.
    else if (atom.startsWith("[:")) tokens.push(setOf([...atom.slice(1, -1)], false));
    else if (atom !== "[" || at + 1 >= lastBracketAt) tokens.push((point) => point === plainPointOf(atom));
    else {
      // A set has at least one member, so a `]` in first place does not close it.
      const isNegated = "!^".includes(atoms[at + 1] as string) && at + 2 < lastBracketAt;
      const membersAt = at + (isNegated ? 2 : 1);
      at = atoms.indexOf("]", membersAt + 1);
      tokens.push(setOf(atoms.slice(membersAt, at), isNegated));
    }
  }
  return tokens.includes(undefined) ? undefined : (tokens as Token[]);
}

function setOf(atoms: string[], isNegated: boolean): Token | undefined {
  const tests: ((point: number) => boolean)[] = [];
  for (let at = 0; at < atoms.length; at++) {
    const atom = atoms[at] as string;
    if (atom.startsWith("[:")) {
      const pattern = CLASSES.get(atom.slice(2, -2));
      if (!pattern) return undefined;
      tests.push((point) => pattern.test(String.fromCodePoint(point)));
      continue;
    }
    if (atoms[at + 1] === "-" && at + 2 < atoms.length) at += 2;
    const [low, high] = [plainPointOf(atom), plainPointOf(atoms[at] as string)];
    if (low > high) return undefined;
    tests.push((point) => low <= point && point <= high);
  }
  return (point) => tests.some((test) => test(point)) !== isNegated;
}

function plainPointOf(atom: string): number {
  return pointOf(atom, atom.length > 1 && atom.startsWith("\\") ? 1 : 0);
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
