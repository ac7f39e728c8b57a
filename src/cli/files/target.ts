// Opens the output for an input, by gunzip's rules on overwriting.

import fs, { type Stats } from "node:fs";
import { blame, Problem, reasonOf } from "../problem.js";
import type { Run } from "../run.js";
import { catchSignals, releaseSignals } from "../signals.js";
import { isInForeground, isTerminal, readsYes } from "../terminal/terminal.js";
import { AtomicOutput, type Attributes, existsProblem } from "./atomic-output.js";
import { type Input, isSameFile } from "./input.js";
import { Output } from "./output.js";
import { systemPath } from "./paths.js";

const DESCRIPTOR_PATH = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/;
const DESCRIPTOR_NAMES: ReadonlyMap<string, number> = new Map([
  ["-", 1],
  ["/dev/stdout", 1],
  ["/dev/stderr", 2],
]);

/** The permissions of a new file that holds the input's content. */
export function permissionsFor({ stats }: Input): number {
  return stats.isFile() ? stats.mode & 0o777 : 0o666 & ~process.umask();
}

/** The output that -o names, or else stdout. A device or a pipe is written directly, and a link is followed. */
export async function openNamedOutput(run: Run, input: Input, attributes: Attributes): Promise<Output> {
  const path = run.settings.output ?? "-";
  const fd = DESCRIPTOR_NAMES.get(path) ?? Number(DESCRIPTOR_PATH.exec(path)?.[1]);
  if (fd >= 0) {
    await releaseSignals();
    if (input.stats.isFile() && isSameFile(fs.fstatSync(fd), input.stats))
      throw new Problem("error", "is also the output");
    return fd === 1 ? run.stdout : new Output(path, fd);
  }
  try {
    const existing = fs.statSync(systemPath(path), { throwIfNoEntry: false });
    if (existing && !existing.isFile()) return new Output(path, fs.openSync(systemPath(path), "w"));
    return await createFile(run, input, existing ? finalPath(path) : path, attributes);
  } catch (error) {
    throw blame(path, error);
  }
}

function finalPath(path: string): string {
  return fs.lstatSync(systemPath(path)).isSymbolicLink() ? fs.realpathSync(systemPath(path)) : path;
}

export async function createFile(
  run: Run,
  input: Input,
  path: string,
  attributes: Attributes,
  mayOverwrite = run.settings.force,
): Promise<Output> {
  const existing = statusOf(path);
  if (existing) {
    if (isInput(existing, input)) throw new Problem("error", "the output would overwrite this input");
    if (!mayOverwrite && !(await agreesToOverwrite(run, path))) throw existsProblem(path);
    if (existing.isDirectory()) throw new Problem("error", "Is a directory", path);
  }
  let output: Output | undefined;
  catchSignals(() => {
    output?.close();
    run.progress.clear();
  });
  output = new AtomicOutput(path, {
    attributes,
    overwrites: mayOverwrite || existing !== undefined,
    synchronous: run.settings.synchronous,
    onAttributeFailure: (error) => run.report.warning(path, `cannot set its mode or time: ${reasonOf(error)}`),
  });
  return output;
}

function statusOf(path: string): Stats | undefined {
  try {
    return fs.lstatSync(systemPath(path), { throwIfNoEntry: false });
  } catch (error) {
    throw blame(path, error);
  }
}

/** The input may have been reached through a link. */
function isInput(existing: Stats, { stats, path }: Input): boolean {
  return isSameFile(existing, stats) || (path !== undefined && isSameFile(existing, fs.lstatSync(systemPath(path))));
}

async function agreesToOverwrite({ report }: Run, path: string): Promise<boolean> {
  if (!isTerminal(0) || !isInForeground()) return false;
  await releaseSignals();
  report.question(path, "already exists; do you wish to overwrite (y or n)? ");
  return readsYes();
}
