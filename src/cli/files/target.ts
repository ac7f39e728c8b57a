// Opens the output for an input, by gunzip's rules on overwriting.

import fs, { type BigIntStats } from "node:fs";
import { devNull } from "node:os";
import type { Overwriting } from "../../io/atomic-file.js";
import type { Attributes } from "../../io/attributes.js";
import { reasonOf } from "../../io/errors.js";
import { EXACT, fileAt, isSameFile, type KnownFile, statsAt, statsOfInherited } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import { blame, blaming, Problem } from "../problem.js";
import type { Run } from "../run.js";
import { catchSignals, releaseSignals } from "../signals.js";
import { isInForeground, isTerminal, readsYes } from "../terminal/terminal.js";
import { AtomicOutput, existsProblem } from "./atomic-output.js";
import type { Input } from "./input.js";
import { DirectOutput, Output } from "./output.js";

const DESCRIPTOR_PATH = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/;
const DESCRIPTOR_NAMES: ReadonlyMap<string, number> = new Map([
  ["-", 1],
  ["/dev/stdout", 1],
  ["/dev/stderr", 2],
]);

/** The permissions of a new file that holds the input's content. A stream has none to pass on. */
export function permissionsFor({ stats }: Input, mask = 0o777): number | undefined {
  return stats.isFile() ? stats.mode & mask : undefined;
}

/** What a file that takes the input's place inherits. `storedTime` comes before the input's own. */
export function attributesFor(input: Input, storedTime?: Date | null): Attributes {
  const { stats } = input;
  const exactStats = input.exactStats();
  const attributes: Attributes = { mode: permissionsFor(input) };
  if (stats.isFile()) attributes.owner = stats;
  if (storedTime)
    attributes.times = { atimeNs: exactStats.atimeNs, mtimeNs: BigInt(storedTime.getTime()) * 1_000_000n };
  else if (stats.isFile()) attributes.times = exactStats;
  return attributes;
}

/** The output that -o names, or else stdout. A device or a pipe is written directly, and a link is followed. */
export async function openNamedOutput(
  run: Run,
  input: Input | undefined,
  attributes: Attributes,
  path = run.settings.output ?? "-",
  mayOverwrite: Overwriting = run.settings.force,
): Promise<Output> {
  const { synchronous } = run.settings;
  const fd = descriptorOf(path);
  if (fd >= 0) {
    await releaseSignals();
    const stats = input?.stats.isFile() && statsOfInherited(fd);
    if (input && stats && isSameFile(stats, input.exactStats())) throw new Problem("error", "is also the output");
    return fd === 1 ? run.stdout : new DirectOutput(path, fd, synchronous);
  }
  try {
    // Node would create a file of this name, which other programs cannot remove.
    if (process.platform === "win32" && /^nul$/i.test(path)) return new Output(path, fs.openSync(devNull, "r+"));
    const existing = fileAt(path);
    if (existing?.stats.isFile() === false)
      return new DirectOutput(path, fs.openSync(systemPath(path), "w"), synchronous);
    return await createFile(run, input, existing?.path ?? path, attributes, mayOverwrite);
  } catch (error) {
    throw blame(path, error);
  }
}

/** What `openNamedOutput` would write to or replace. Undefined if there is nothing yet. */
export function fileOfNamedOutput(path: string): KnownFile | undefined {
  const fd = descriptorOf(path);
  if (Number.isNaN(fd)) return fileAt(path);
  const stats = statsOfInherited(fd);
  return stats && { stats };
}

/** NaN for the path of a file. */
function descriptorOf(path: string): number {
  return DESCRIPTOR_NAMES.get(path) ?? Number(DESCRIPTOR_PATH.exec(path)?.[1]);
}

export function refuseTerminal({ settings }: Run, output: Output): void {
  if (settings.force || output instanceof AtomicOutput || !isTerminal(output.fd)) return;
  const message = "compressed data not written to a terminal; use -f to force it, or -h for help";
  throw new Problem("error", message, output.name);
}

export async function createFile(
  run: Run,
  input: Input | undefined,
  path: string,
  attributes: Attributes,
  mayOverwrite: Overwriting = run.settings.force,
): Promise<Output> {
  const overwrites = await decideOverwriting(run, input, path, mayOverwrite);
  let output: Output | undefined;
  catchSignals(() => {
    output?.close();
    run.progress.clear();
  });
  output = new AtomicOutput(path, {
    attributes,
    overwrites,
    synchronous: run.settings.synchronous,
    onAttributeFailure: (error) => run.report.warning(path, `cannot set its mode or time: ${reasonOf(error)}`),
  });
  return output;
}

/** Whether the output may replace a file of its name. Throws if there is one that must stay. */
async function decideOverwriting(
  run: Run,
  input: Input | undefined,
  path: string,
  mayOverwrite: Overwriting,
): Promise<Overwriting> {
  const existing = blaming(path, () => statsAt(path));
  if (!existing) return mayOverwrite;
  if (input && isInput(existing, input)) throw new Problem("error", "the output would overwrite this input");
  if (!mayOverwrite && !(await agreesToOverwrite(run, path))) throw existsProblem(path);
  if (existing.isDirectory()) throw new Problem("error", "Is a directory", path);
  return mayOverwrite || true;
}

/** The input may have been reached through a link. */
function isInput(existing: BigIntStats, input: Input): boolean {
  const { path } = input;
  if (isSameFile(existing, input.exactStats())) return true;
  return path !== undefined && isSameFile(existing, fs.lstatSync(systemPath(path), EXACT));
}

async function agreesToOverwrite({ report }: Run, path: string): Promise<boolean> {
  if (!isTerminal(0) || !isInForeground()) return false;
  await releaseSignals();
  report.question(path, "already exists; do you wish to overwrite (y or n)? ");
  return readsYes();
}
