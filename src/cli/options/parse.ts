import { MAX_LEVEL } from "../../kernel/deflate/abi.js";
import { settle } from "./combinations.js";
import { mistakeIn } from "./commander.js";
import { type Program, Settings, UsageError } from "./settings.js";
import { ALL_OPTIONS, partsOf } from "./table.js";

const SPECS = ALL_OPTIONS.map((spec) => ({ spec, ...partsOf(spec) }));

/** Throws `UsageError`. Follow with `checkCombinations`. Options apply in order, so that of -q and -v the last one wins. */
export function parseArguments(program: Program, words: string[]): Settings {
  const settings = new Settings(program);
  // The words are reversed, so that `pop` gives the next.
  const waiting = words.toReversed();
  for (let word = waiting.pop(); word !== undefined; word = waiting.pop()) {
    if (word === "--") for (const value of waiting.splice(0).reverse()) settings.given.push({ value });
    else if (word === "-" || !word.startsWith("-")) settings.given.push({ value: word });
    else if (word.startsWith("--")) takeLongOption(word, waiting, settings);
    else takeLetters(word.slice(1), waiting, settings);
  }
  settings.files = settings.given.flatMap(({ option, value = "" }) => (option ? [] : [value]));
  if (settings.files.length === 0 && settings.listPaths.length === 0) settings.files = ["-"];
  settle(settings);
  return settings;
}

function takeLongOption(word: string, waiting: string[], settings: Settings): void {
  const [name = word] = word.split("=", 1);
  const option = findLongOption(name);
  const joined = name === word ? undefined : word.slice(name.length + 1);
  if (!option || (joined !== undefined && !option.value))
    throw mistakeIn(settings.program, (option?.long ?? name) + word.slice(name.length));
  apply(option, option.value && (joined ?? waiting.pop()), settings);
}

/** In `-k11vS.z`, `11` is one level, and all after the `S` is its value. `-k-fast` is `-k --fast`. */
function takeLetters(letters: string, waiting: string[], settings: Settings): void {
  for (let rest = letters; rest !== ""; ) {
    const digits = /^[1-9]\d+/.exec(rest)?.[0];
    const option = SPECS.find(({ short }) => short === `-${rest[0]}`);
    if (digits) takeLevel(digits, settings);
    else if (option) apply(option, option.value && (rest.slice(1) || waiting.pop()), settings);
    else if (rest.startsWith("-")) waiting.push(`-${rest}`);
    else throw mistakeIn(settings.program, `-${rest}`);
    rest = option && !option.value ? rest.slice(digits?.length ?? 1) : "";
  }
}

/** Beyond the highest level, each digit counts as a level of its own, as in gzip. */
function takeLevel(digits: string, settings: Settings): void {
  if (Number(digits) <= MAX_LEVEL) takeLongOption(`--level=${digits}`, [], settings);
  else {
    settings.falseLevel = `-${digits}`;
    for (const digit of digits) takeLetters(digit, [], settings);
  }
}

function apply(option: (typeof SPECS)[number], value: string | undefined, settings: Settings): void {
  const { spec, short, long = short as string } = option;
  if (option.value && value === undefined) throw mistakeIn(settings.program, long);
  settings.given.push({ option: short ?? long, value });
  try {
    if (spec.choices?.includes(value ?? "") === false) throw new UsageError(`expected ${spec.choices.join(", ")}`);
    spec.apply(settings, value ?? "");
  } catch (error) {
    throw new UsageError(`${long}${value === undefined ? "" : ` '${value}'`}: ${(error as Error).message}`);
  }
}

function findLongOption(name: string): (typeof SPECS)[number] | undefined {
  const matches = SPECS.filter(({ long }) => long?.startsWith(name));
  const oldest = Math.min(...matches.map(({ spec }) => spec.generation));
  const exact = matches.find(({ long }) => long === name);
  const candidates = exact ? [exact] : matches.filter(({ spec }) => spec.generation === oldest);
  if (candidates.length <= 1) return candidates[0];
  throw new UsageError(`option '${name}' is ambiguous: it may be ${matches.map(({ long }) => long).join(", ")}`);
}
