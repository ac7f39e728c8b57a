// Times commands, or functions, against each other.

import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { Bench } from "tinybench";
import type { Inputs } from "./inputs.js";
import { PACKAGE_FOLDER } from "./installed.js";

export const NODE = `'${process.execPath}'`;
export const OURS = `${NODE} '${PACKAGE_FOLDER}/bin/tsgunzip.js'`;
export const TSGZIP = `${NODE} '${PACKAGE_FOLDER}/bin/tsgzip.js'`;
/** Another built checkout, such as the last release, which then runs beside the first command of each race. */
const BASELINE = process.env.BENCH_BASELINE;
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);

export interface Result {
  name: string;
  medianMs: number;
}

export interface RaceOptions {
  /** Runs before each command, untimed. */
  prepare?: string;
  /** Prints what a command made, to be compared between them. Default: its stdout. False compares nothing. */
  outcome?: string | false;
  /** Is given each command's stdout before the comparison. */
  filter?: string;
  /** For commands so short that they need more rounds. */
  isShort?: boolean;
}

export function isInstalled(command: string): boolean {
  const [program] = command.split(" ");
  return spawnSync("sh", ["-c", `command -v ${program}`]).status === 0;
}

/** Takes the installed commands in turn, round after round, so that a slow moment hits them alike. */
export function raceCommands(
  inputs: Inputs,
  title: string,
  all: Record<string, string>,
  options: RaceOptions = {},
): Result[] {
  const { prepare = "true", outcome, filter = "cat", isShort } = options;
  const racers = Object.entries(all).filter(([, command]) => isInstalled(command));
  const baseline = BASELINE && racers[0]?.[1].replaceAll(PACKAGE_FOLDER, resolve(BASELINE));
  if (baseline && baseline !== racers[0]?.[1] && succeeds(inputs, `${prepare}; ${baseline}`))
    racers.push(["the baseline", baseline]);
  const outcomes = racers.map(([, command]) =>
    inputs.shell(`${prepare}; (${command}${outcome ? `; ${outcome}` : ""}) | ${filter} | cksum`).toString(),
  );
  if (outcome !== false && new Set(outcomes).size > 1) throw new Error(`${title}: the outputs differ: ${outcomes}`);

  const times = racers.map((): number[] => []);
  for (let round = 0; round < (isShort ? 8 * ROUNDS : ROUNDS); round++) {
    for (const [at, [, command]] of racers.entries()) {
      inputs.shell(prepare);
      times[at]?.push(timeMs(inputs, command));
    }
  }
  const results = racers.map(([name], at) => ({ name, medianMs: median(times[at] ?? []) }));
  return print(title, results).filter(({ name }) => name in all);
}

/** An older build may lack an option. */
function succeeds(inputs: Inputs, script: string): boolean {
  return spawnSync("bash", ["-c", script], { cwd: inputs.folder, stdio: "ignore" }).status === 0;
}

/** The shell takes the time, since starting it from a process as large as this one can take 100 ms. */
export function timeMs(inputs: Inputs, command: string): number {
  const script = `start=$EPOCHREALTIME; { ${command}; } > /dev/null 2>&1 < /dev/null && echo $start $EPOCHREALTIME`;
  const { status, stdout } = spawnSync("bash", ["-c", script], { cwd: inputs.folder, encoding: "latin1" });
  if (status !== 0) throw new Error(`${command} ended with status ${status}`);
  const [startSeconds = 0, endSeconds = 0] = stdout.replaceAll(",", ".").split(" ").map(Number);
  return 1000 * (endSeconds - startSeconds);
}

/** The functions must return the same bytes or number. One that returns nothing is only a yardstick. */
export async function raceFunctions(title: string, racers: Record<string, () => unknown>): Promise<Result[]> {
  const bench = new Bench({ time: 1000, iterations: ROUNDS, warmupIterations: 1, throws: true });
  let expected: Buffer | undefined;
  for (const [name, run] of Object.entries(racers)) {
    const value = (await run()) as Uint8Array | number | undefined;
    const bytes = typeof value === "number" ? Buffer.from(String(value)) : value && Buffer.from(value);
    expected ??= bytes;
    if (bytes && !expected?.equals(bytes)) throw new Error(`${title}: ${name} gives another result`);
    bench.add(name, run);
  }
  const tasks = await bench.run();
  return print(
    title,
    tasks.map(({ name, result }) => ({ name, medianMs: "latency" in result ? result.latency.p50 : Number.NaN })),
  );
}

/** Of one of our commands. */
export function peakMebibytes(inputs: Inputs, command: string): string {
  inputs.write(
    "peak.cjs",
    'process.on("exit", () => require("fs").writeFileSync("peak", String(process.resourceUsage().maxRSS)));',
  );
  inputs.shell(`${command.replace(" '", " -r ./peak.cjs '")} > /dev/null`);
  return (Number(inputs.shell("cat peak")) / 1024).toFixed(0);
}

export function median(values: number[]): number {
  return values.toSorted((first, second) => first - second)[values.length >> 1] ?? Number.NaN;
}

function print(title: string, results: Result[]): Result[] {
  console.log(`\n${title}`);
  for (const [at, { name, medianMs }] of results.entries()) {
    const ratio = at === 0 ? "" : `  the first takes ${((results[0] as Result).medianMs / medianMs).toFixed(2)} × this`;
    console.log(
      `  ${name.padEnd(28)} ${(medianMs < 10 ? medianMs.toPrecision(2) : medianMs.toFixed(0)).padStart(8)} ms${ratio}`,
    );
  }
  return results;
}
