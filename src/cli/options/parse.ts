import { Command, CommanderError, Option } from "commander";
import { MAX_LEVEL } from "../../kernel/deflate/abi.js";
import { settle } from "./combinations.js";
import { defaultSettings, type Program, type Settings, UsageError } from "./settings.js";
import { ALL_OPTIONS, type OptionSpec, partsOf } from "./table.js";

const SPECS = ALL_OPTIONS.map((spec) => ({ spec, ...partsOf(spec) }));

/** Throws `UsageError`. Options apply in order, so that of -q and -v the last one wins. */
export function parseArguments(program: Program, words: string[]): Settings {
  const settings = defaultSettings(program);
  const command = new Command(program).helpOption(false).allowExcessArguments().exitOverride();
  command.configureOutput({ outputError() {} });
  for (const { spec, short, long, value } of SPECS) {
    const option = new Option(value ? spec.flags.replace(value, "<$&>") : spec.flags);
    command.addOption(option).on(`option:${option.name()}`, (text) => apply(spec, long ?? short, settings, text));
  }
  try {
    settings.files = command.parse(spellOut(words, settings), { from: "user" }).args;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    throw new UsageError(error.message.replace(/^error: /, "").replace("\n(Did", " (did"));
  }
  if (settings.extracts) settings.filesAfterD = words.filter((_, at) => /^-[a-z]*d$/i.test(words[at - 1] ?? ""));
  if (settings.files.length === 0 && settings.listPaths.length === 0) settings.files = ["-"];
  if (!settings.show) settle(settings);
  return settings;
}

function apply(spec: OptionSpec, name: string | undefined, settings: Settings, value: string | undefined): void {
  try {
    if (spec.choices?.includes(value ?? "") === false) throw new UsageError(`expected ${spec.choices.join(", ")}`);
    spec.apply(settings, value ?? "");
  } catch (error) {
    throw new UsageError(`${name}${value === undefined ? "" : ` '${value}'`}: ${(error as Error).message}`);
  }
}

/** Commander knows neither abbreviations nor levels of two digits. */
function spellOut(given: string[], settings: Settings): string[] {
  const words = [...given];
  for (let at = 0; at < words.length && words[at] !== "--"; at++) {
    words.splice(at, 1, ...splitAtLevel(words[at] as string, settings));
    const word = words[at] as string;
    if (word.startsWith("--")) {
      const [name = word] = word.split("=", 1);
      const found = findLongOption(name);
      words[at] = (found?.long ?? name) + word.slice(name.length);
      if (found?.value && name === word) at++;
    } else if (word.startsWith("-") && [...word].findIndex(takesValue) === word.length - 1) {
      at++;
    }
  }
  return words;
}

function takesValue(letter: string): boolean {
  return SPECS.some(({ short, value }) => value && short === `-${letter}`);
}

/** `-k11v` becomes `-k --level=11 -v`. */
function splitAtLevel(word: string, settings: Settings): string[] {
  const [, before = "", digits, after] = /^-(\w*?)([1-9]\d+)(.*)$/s.exec(word) ?? [];
  if (!digits || [...before].some(takesValue)) return [word];
  if (Number(digits) <= MAX_LEVEL)
    return [`-${before}`, `--level=${digits}`, `-${after}`].filter((part) => part !== "-");
  settings.falseLevel = `-${digits}`;
  return [word];
}

function findLongOption(name: string): (typeof SPECS)[number] | undefined {
  const matches = SPECS.filter(({ long }) => long?.startsWith(name));
  const oldest = Math.min(...matches.map(({ spec }) => spec.generation));
  const exact = matches.find(({ long }) => long === name);
  const candidates = exact ? [exact] : matches.filter(({ spec }) => spec.generation === oldest);
  if (candidates.length <= 1) return candidates[0];
  throw new UsageError(`option '${name}' is ambiguous: it may be ${matches.map(({ long }) => long).join(", ")}`);
}
