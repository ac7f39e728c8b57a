import { errorCode, writeAll } from "../io/descriptor.js";
import { commandLineWords } from "./files/paths.js";
import { parseArguments } from "./options/parse.js";
import { type Program, UsageError } from "./options/settings.js";
import { reasonOf } from "./problem.js";
import { needsRelaunch, relaunch, relaunchedWords } from "./relaunch.js";
import { runAll } from "./run-all.js";
import { printable } from "./terminal/printable.js";
import { EXIT_ERROR } from "./terminal/report.js";
import { writeStderr } from "./terminal/terminal.js";

/** What a shell reports for a process that SIGPIPE killed. */
const EXIT_CLOSED_PIPE = 141;

export async function main(program: Program): Promise<never> {
  try {
    process.exit(await exitStatusOf(program));
  } catch (error) {
    if (errorCode(error) === "EPIPE") process.exit(EXIT_CLOSED_PIPE);
    const hint = error instanceof UsageError ? `Try '${program} --help' for more information.\n` : "";
    writeStderr(`${program}: ${printable(reasonOf(error))}\n${hint}`);
    process.exit(EXIT_ERROR);
  }
}

async function exitStatusOf(program: Program): Promise<number> {
  const words = relaunchedWords() ?? commandLineWords();
  const settings = parseArguments(program, words);
  if (settings.show) {
    const { textToShow } = await import("./options/help.js");
    writeAll(1, Buffer.from(textToShow(program, settings.show)));
    return 0;
  }
  return needsRelaunch() ? relaunch(words) : runAll(program, settings);
}
