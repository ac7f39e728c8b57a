import fs from "node:fs";
import { pathFromBytes } from "../base/text.js";
import { errorCode, reasonOf } from "../io/errors.js";
import { Output } from "./files/output.js";
import { checkHabits } from "./habits.js";
import { checkCombinations } from "./options/combinations.js";
import { parseArguments } from "./options/parse.js";
import { type Program, type Settings, UsageError } from "./options/settings.js";
import { Problem } from "./problem.js";
import { needsRelaunch, relaunch, relaunchedWords } from "./relaunch.js";
import { runAll } from "./run-all.js";
import { catchSignals, dieBy, IS_FIRST_PROCESS, releaseSignals } from "./signals.js";
import { printable } from "./terminal/printable.js";
import { EXIT_ERROR, EXIT_WARNING } from "./terminal/report.js";
import { writeStderr } from "./terminal/stderr.js";

/** What a shell reports for a process that SIGPIPE killed. Windows has no such signal. */
const EXIT_CLOSED_PIPE = 141;

export async function main(program: Program): Promise<never> {
  let settings: Settings | undefined;
  try {
    const words = relaunchedWords() ?? commandLineWords();
    settings = parseArguments(program, words);
    process.exit(await exitStatusOf(settings, words));
  } catch (error) {
    if (errorCode(error) === "EPIPE") endAtClosedPipe(settings);
    const hint = error instanceof UsageError ? `Try '${program} --help' for more information.\n` : "";
    const subject = error instanceof Problem && error.subject ? `${error.subject}: ` : "";
    writeStderr(`${program}: ${printable(subject + reasonOf(error))}\n${hint}`);
    await releaseSignals();
    process.exit(EXIT_ERROR);
  }
}

/** Node replaces an argument's invalid bytes with U+FFFD, but Linux keeps the original. */
function commandLineWords(): string[] {
  const words = process.argv.slice(2);
  if (!words.some((word) => word.includes("\ufffd")) || !fs.existsSync("/proc/self/cmdline")) return words;
  const all = fs.readFileSync("/proc/self/cmdline", "latin1").split("\0");
  return all.slice(-1 - words.length, -1).map((word) => pathFromBytes(Buffer.from(word, "latin1")));
}

async function exitStatusOf(settings: Settings, words: string[]): Promise<number> {
  if (settings.show) {
    const { textToShow } = await import("./options/help.js");
    const stdout = new Output("stdout", 1);
    stdout.write(Buffer.from(textToShow(settings.program, settings.show)));
    stdout.end(false);
    return 0;
  }
  if (process.platform === "win32") settings.files = (await import("./files/wildcards.js")).expandWildcards(settings);
  const note = checkHabits(settings);
  checkCombinations(settings);
  if (needsRelaunch()) return relaunch(words);
  if (IS_FIRST_PROCESS) catchSignals(() => {});
  return runAll(settings, note);
}

/** Ends as gzip does: tar and zgrep tell these two endings from a failure. */
function endAtClosedPipe(settings: Settings | undefined): never {
  if (settings?.verbosity === "quiet") process.exit(EXIT_WARNING);
  if (process.platform !== "win32") dieBy("SIGPIPE");
  process.exit(EXIT_CLOSED_PIPE);
}
