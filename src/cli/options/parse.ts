import { MAX_LEVEL } from "../../kernel/deflate/abi.js";
import { settle } from "./combinations.js";
import { mistakeIn } from "./commander.js";
import { type Program, Settings, UsageError } from "./settings.js";
import { ALL_OPTIONS, partsOf } from "./table.js";

const SPECS = ALL_OPTIONS.map((spec) => ({ spec, ...partsOf(spec) }));
type Option = (typeof SPECS)[number];

/** An option as it was given, with its letter if it was spelled by that. An operand is a value alone. */
type Token = { option?: Option; letter?: string; value?: string | undefined };

/**
 * With -z, these mean what they mean to tar, or like -a, -b and -n do nothing in either program. tar would refuse -c and -q
 * there, so they cannot mislead.
 */
const TAR_LETTERS = "xtzfvkmOCabncq";

/** Throws `UsageError`. Follow with `checkCombinations`. Options apply in order, so that of -q and -v the last one wins. */
export function parseArguments(program: Program, words: string[]): Settings {
  const settings = new Settings(program);
  const tokens = [...tokensOf(words, settings)];
  if (tokens.some(({ option }) => option?.short === "-z")) for (const token of tokens) requireTarMeaning(token);
  for (const token of tokens) apply(token, settings);
  settings.files = settings.given.flatMap(({ option, value = "" }) => (option ? [] : [value]));
  if (settings.files.length === 0 && settings.listPaths.length === 0) settings.files = ["-"];
  settle(settings);
  return settings;
}

function* tokensOf(words: string[], settings: Settings): Generator<Token> {
  // The words are reversed, so that `pop` gives the next.
  const waiting = words.toReversed();
  for (let word = waiting.pop(); word !== undefined; word = waiting.pop()) {
    if (word === "--") for (const value of waiting.splice(0).reverse()) yield { value };
    else if (word === "-" || !word.startsWith("-")) yield { value: word };
    else if (word.startsWith("--")) yield longOption(word, waiting, settings);
    else yield* letterOptions(word.slice(1), waiting, settings);
  }
}

function longOption(word: string, waiting: string[], { program }: Settings): Token {
  const [name = word] = word.split("=", 1);
  const option = findLongOption(name);
  const joined = name === word ? undefined : word.slice(name.length + 1);
  if (!option || (joined !== undefined && !option.value))
    throw mistakeIn(program, (option?.long ?? name) + word.slice(name.length));
  return { option, value: option.value && (joined ?? waiting.pop()) };
}

/** In `-k11vS.z`, `11` is one level, and all after the `S` is its value. `-k-fast` is `-k --fast`. */
function* letterOptions(letters: string, waiting: string[], settings: Settings): Generator<Token> {
  for (let rest = letters; rest !== ""; ) {
    const [digits, letter] = [/^[1-9]\d+/.exec(rest)?.[0], rest.charAt(0)];
    const option = SPECS.find(({ short }) => short === `-${letter}`);
    if (digits) yield* levelOptions(digits, settings);
    else if (option) yield { option, letter, value: option.value && (rest.slice(1) || waiting.pop()) };
    else if (letter === "-") waiting.push(`-${rest}`);
    else throw mistakeIn(settings.program, `-${rest}`);
    rest = option && !option.value ? rest.slice(digits?.length ?? 1) : "";
  }
}

/** Beyond the highest level, each digit counts as a level of its own, as in gzip. */
function levelOptions(digits: string, settings: Settings): Token[] {
  if (Number(digits) <= MAX_LEVEL) return [longOption(`--level=${digits}`, [], settings)];
  settings.tooHighLevel = `-${digits}`;
  return [...digits].flatMap((digit) => [...letterOptions(digit, [], settings)]);
}

/** tar's -p takes no value, so with a number it can only be ours. */
function requireTarMeaning({ option, letter, value = "" }: Token): void {
  if (!letter || TAR_LETTERS.includes(letter) || (letter === "p" && /^\d+$/.test(value))) return;
  const advice =
    letter === "p"
      ? "--same-owner keeps all mode bits"
      : option?.long && `our own option of that letter is ${option.long}`;
  throw new UsageError(`-${letter} does not mean here what it means to tar${advice ? `; ${advice}` : ""}`);
}

function apply({ option, value }: Token, settings: Settings): void {
  settings.given.push(option ? { option: option.short ?? option.long, value } : { value });
  if (!option) return;
  const { spec, short, long = short as string } = option;
  if (option.value && value === undefined) throw mistakeIn(settings.program, long);
  try {
    if (spec.choices?.includes(value ?? "") === false) throw new UsageError(`expected ${spec.choices.join(", ")}`);
    spec.apply(settings, value ?? "");
  } catch (error) {
    throw new UsageError(`${long}${value === undefined ? "" : ` '${value}'`}: ${(error as Error).message}`);
  }
}

function findLongOption(name: string): Option | undefined {
  const matches = SPECS.filter(({ long }) => long?.startsWith(name));
  const oldest = Math.min(...matches.map(({ spec }) => spec.generation));
  const exact = matches.find(({ long }) => long === name);
  const candidates = exact ? [exact] : matches.filter(({ spec }) => spec.generation === oldest);
  if (candidates.length <= 1) return candidates[0];
  throw new UsageError(`option '${name}' is ambiguous: it may be ${matches.map(({ long }) => long).join(", ")}`);
}
