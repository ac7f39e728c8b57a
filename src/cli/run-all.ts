import { kindOfName } from "../archive/suffixes.js";
import { DecompressError } from "../base/errors.js";
import { isSeekable, readAt } from "../base/source.js";
import { descriptionOf, kindOf, SNIFF_BYTES } from "../engine/kind.js";
import { errorCode, reasonOf } from "../io/errors.js";
import { adviceOn, withAdvice } from "./advice.js";
import { checkInput, type Input, mayBeStream, openInput, replacesInputs } from "./files/input.js";
import { withoutSuffix } from "./files/names.js";
import type { Operand } from "./files/queue.js";
import type { HabitNote } from "./habits.js";
import type { ManyFiles } from "./many-files.js";
import { decompress } from "./modes/decompress.js";
import { test } from "./modes/test.js";
import type { Mode, Settings } from "./options/settings.js";
import { DataProblem, Problem } from "./problem.js";
import { type Handler, Run } from "./run.js";
import { releaseSignals } from "./signals.js";
import { causeOf } from "./terminal/report.js";
import { flushStderr } from "./terminal/stderr.js";
import { mayBeEncryptedZip, passesOver } from "./zip-as-file.js";

const HANDLERS: Record<Exclude<Mode, "archive">, (run: Run) => Handler | Promise<Handler>> = {
  decompress: () => ({ handle: decompress }),
  test: () => ({ handle: test }),
  list: async (run) => new (await import("./modes/list.js")).Lister(run),
  extract: async (run) => (await import("./modes/extract.js")).extractor(run),
  excerpt: async (run) => (await import("./modes/excerpt.js")).excerpter(run),
  compress: async (run) => (await import("./modes/compress.js")).compressor(run),
  index: async () => ({ handle: (await import("./modes/index.js")).writeIndex }),
  recover: async () => ({ handle: (await import("./modes/recover.js")).recoverFile }),
};

/** Takes the inputs in turn, and returns the exit status. A bad one never stops those after it. */
export async function runAll(settings: Settings, note: HabitNote | undefined): Promise<number> {
  const run = new Run(settings);
  if (note) run.report.note(...note);
  const { mode, archivePath = "-" } = settings;
  const handler = mode === "archive" ? undefined : await HANDLERS[mode](run);
  if (handler) {
    await runOperands(run, handler);
  } else {
    const { writeArchive } = await import("./modes/archive.js");
    await writeArchive(run, archivePath).catch((error) => reportFailure(run, archivePath, error));
  }
  run.report.countRepeats();
  await releaseSignals();
  try {
    handler?.finish?.();
    run.audit?.finish(run.report);
    run.stdout.end(settings.synchronous);
  } catch (error) {
    reportFailure(run, "stdout", error);
  }
  run.progress.finish();
  await flushStderr();
  return run.report.exitStatus;
}

async function runOperands(run: Run, handler: Handler): Promise<void> {
  let manyFiles: ManyFiles | undefined;
  for (let operand = run.queue.take(); operand; operand = run.queue.take()) {
    const name = operand.name === "-" ? "stdin" : operand.name;
    run.audit?.begin(name);
    if (run.hasManyFilesToTest) manyFiles ??= new (await import("./many-files.js")).ManyFiles(run);
    if (manyFiles?.settle(operand)) run.audit?.end(undefined);
    else await runOperand(run, handler, operand, name);
    if (run.isHeartbeatDue) await run.heartbeatAfter(name);
  }
}

async function runOperand(run: Run, handler: Handler, operand: Operand, name: string): Promise<void> {
  const { settings } = run;
  let input: Input | undefined;
  let isEntered = false;
  try {
    if (mayBeStream(operand, settings)) await releaseSignals();
    input = openInput(operand, settings);
    if (input.path !== undefined && input.stats.isDirectory() && settings.recursive) {
      run.queue.enterFolder(input.path, operand, input.exactStats());
      isEntered = true;
    } else if (isTaken(input, settings)) {
      if (!isSeekable(input.source)) await spoolIfNeeded(input, settings);
      run.queue.noteOpenedFile(input.stats.size);
      if (run.wantsThreadsFor(input)) await run.loadThreads();
      await handler.handle(run, input);
    }
  } catch (error) {
    if (!input || !passesOver(run, input, error)) reportFailure(run, input?.name ?? name, error);
  } finally {
    run.report.countRepeats();
    input?.close();
  }
  if (!isEntered) run.audit?.end(input);
}

/** A known suffix is needed to name the output, and picks the files that -r tests or lists. */
function isTaken(input: Input, settings: Settings): boolean {
  if (input.path === undefined) return true;
  checkInput(input, settings);
  const { mode, recursive, verbosity, suffix } = settings;
  if (mode === "compress") return true;
  if (mode === "extract") {
    if (!input.operand.isFound || settings.isChecking) return true;
    const kind = kindOfName(input.path);
    if (kind && kind !== "zip") throw new Problem("note", "passed over, since -xr takes only zips; name it to take it");
    return kind !== undefined;
  }
  const needsSuffix = replacesInputs(settings) || (recursive && mode !== "decompress");
  if (!needsSuffix || withoutSuffix(input.path, suffix) !== undefined) return true;
  if (verbosity === "quiet" || (recursive && verbosity !== "verbose")) return false;
  throw new Problem("warning", `unknown suffix -- ignored${adviceOnContent(input)}`);
}

function adviceOnContent({ source }: Input): string {
  const kind = isSeekable(source) ? kindOf(readAt(source, 0, SNIFF_BYTES)) : undefined;
  // A zlib header alone is too weak a sign.
  if (kind === undefined || kind === "zlib") return "";
  if (kind === "zip" || kind === "tar") return "; -x unpacks this archive";
  const guess = `; this looks like ${descriptionOf(kind)}`;
  return kind === "gzip" || kind === "compress"
    ? `${guess}, which -c or -o decodes`
    : withAdvice(guess, adviceOn(kind));
}

/**
 * Recovery searches back and forth, and a part's place depends on the size of the whole. An encrypted zip is read by its
 * directory, which is at its end; -x sees to that itself.
 */
async function spoolIfNeeded(input: Input, { mode, excerpt, follows, hasPassword }: Settings): Promise<void> {
  const needsWhole = mode === "recover" || excerpt?.unit === "part";
  const mayDecrypt = hasPassword && mode !== "extract" && !follows;
  if (needsWhole || mayDecrypt) await releaseSignals();
  if (needsWhole || (mayDecrypt && mayBeEncryptedZip(input))) input.spool();
}

function reportFailure({ report }: Run, name: string, error: unknown): void {
  if (errorCode(error) === "EPIPE") throw error;
  report.countRepeats();
  const problem = error instanceof DecompressError ? new DataProblem(error, "zip") : error;
  if (problem instanceof Problem)
    report.say(problem.severity, problem.subject ?? name, problem.message, causeOf(problem.cause));
  else report.say("error", name, reasonOf(error), causeOf(error));
}
