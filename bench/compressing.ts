// tsgzip against other compressors.

import fs from "node:fs";
import { availableParallelism } from "node:os";
import { type Dot, dotChart } from "./chart.js";
import type { Inputs } from "./inputs.js";
import { isInstalled, peakMebibytes, type Result, raceCommands, TSGZIP, timeMs } from "./race.js";
import { REAL_KINDS, realFiles } from "./real-files.js";
import { MISLEADING_KINDS, SAMPLE_KINDS, sample } from "./samples.js";

const LEVELS = [1, 6, 9];
const COPIES = 4;
const MIB = 2 ** 20;
const ON_ONE_THREAD = ["tsgzip --threads 1", "libdeflate-gzip"];
const VERIFIED = { filter: "gzip -dc" };
const SIZE_SAMPLE_BYTES = 2_000_000;
const SIZE_PEERS = [
  ["libdeflate-gzip", 6],
  ["gzip", 6],
  ["libdeflate-gzip", 9],
  ["gzip", 9],
  ["libdeflate-gzip", 12],
] as const;
const COMPRESSORS = {
  tsgzip: TSGZIP,
  "tsgzip --threads 1": `${TSGZIP} -p1`,
  "libdeflate-gzip": "libdeflate-gzip",
  "pigz -p2": "pigz -p2",
  "GNU gzip": "gzip",
};

function commandsFor(level: number, name: string, names = Object.keys(COMPRESSORS)): Record<string, string> {
  return Object.fromEntries(
    Object.entries(COMPRESSORS)
      .filter(([title]) => names.includes(title))
      .map(([title, command]) => [title, `${command} -${level} -c < ${name}`]),
  );
}

/** The time and the size that each compressor takes at each level. */
function raceLevels(inputs: Inputs, content: Buffer, levels: number[], names?: string[]): Dot[] {
  const name = inputs.write("once", content);
  return levels.flatMap((level) => {
    const commands = commandsFor(level, name, names);
    const title = `compress ${megabytesOf(content)} MB at level ${level}`;
    // BENCH_BASELINE's racer has no command here.
    const results = raceCommands(inputs, title, commands, VERIFIED).filter(({ name }) => name in commands);
    return results.map((result) => withSize(result, Number(inputs.shell(`${commands[result.name]} | wc -c`))));
  });
}

function withSize(result: Result, sizeBytes: number): Dot {
  console.log(`  ${result.name.padEnd(28)} ${sizeBytes} bytes`);
  return { ...result, sizeBytes };
}

function megabytesOf(content: Buffer): number {
  return Math.round(content.length / 1e6);
}

export function benchCompressing(inputs: Inputs, content: Buffer): void {
  const race = (title: string, commands: Record<string, string>) => raceCommands(inputs, title, commands, VERIFIED);
  const megabytes = megabytesOf(content);
  fs.writeFileSync(
    "build/compressing.svg",
    dotChart(
      `${megabytes} MB at levels 1, 6 and 9, on ${availableParallelism()} cores`,
      raceLevels(inputs, content, LEVELS),
    ),
  );

  inputs.write("often", Buffer.concat(Array(COPIES).fill(content)));
  const title = (level: number) => `compress ${COPIES * megabytes} MB at level ${level}`;
  race(`${title(6)}, on one thread`, commandsFor(6, "often", ON_ONE_THREAD));
  for (const level of LEVELS) race(title(level), commandsFor(level, "often", ["tsgzip", "pigz -p2"]));
  for (const threads of [1, 2, 8])
    console.log(`  -p${threads} takes ${peakMebibytes(inputs, `${TSGZIP} -9 -p${threads} -c often`)} MiB`);
}

/** A piece from every 10 MiB of the content. */
function piecesOf(content: Buffer, pieceBytes: number): Buffer {
  const starts = Array.from({ length: Math.ceil(content.length / (10 * MIB)) }, (_, index) => index * 10 * MIB);
  return Buffer.concat(starts.map((start) => content.subarray(start, start + pieceBytes)));
}

export function benchDenseLevels(inputs: Inputs, content: Buffer): void {
  raceLevels(inputs, piecesOf(content, MIB), [10, 11, 12], ON_ONE_THREAD);
  for (const threads of [1, 2])
    console.log(`  -p${threads} takes ${peakMebibytes(inputs, `${TSGZIP} -12 -p${threads} -c once`)} MiB`);
}

/** Zopfli takes about ten seconds for a megabyte, so it runs only once, and on little. */
export function benchZopfli(inputs: Inputs, content: Buffer): void {
  const little = piecesOf(content, MIB / 4);
  const dots = raceLevels(inputs, little, [9, 10, 11, 12], ON_ONE_THREAD);
  if (isInstalled("zopfli")) {
    const medianMs = timeMs(inputs, `zopfli ${inputs.write("little", little)}`);
    console.log(`\nzopfli takes ${medianMs.toFixed(0)} ms`);
    dots.push(withSize({ name: "zopfli", medianMs }, fs.statSync(inputs.path("little.gz")).size));
  }
  fs.writeFileSync("build/zopfli.svg", dotChart(`${megabytesOf(little)} MB at levels 9 to 12, on one thread`, dots));
}

/** Twice the input should take twice the time. */
export function benchRepetitive(inputs: Inputs): void {
  for (const kind of ["repetitive", "runs"] as const) {
    const whole = inputs.write("whole", inputs.sample(kind));
    const half = inputs.write("half", inputs.sample(kind).subarray(0, inputs.sample(kind).length / 2));
    raceCommands(
      inputs,
      `compress the sample "${kind}" at level 12`,
      {
        "tsgzip --threads 1": `${TSGZIP} -p1 -12 < ${whole}`,
        "half of it": `${TSGZIP} -p1 -12 < ${half}`,
        "libdeflate-gzip": `libdeflate-gzip -12 < ${whole}`,
      },
      { outcome: false },
    );
  }
}

/** Each file is compressed alone, and the sizes of a kind are added up. */
export function benchSizes(inputs: Inputs): void {
  const peers = SIZE_PEERS.filter(([command]) => isInstalled(command));
  console.log(`\nour size over that of ${peers.map(([command, level]) => `${command} -${level}`).join(", ")}`);
  const compare = (kind: string, contents: Buffer[]) => {
    inputs.shell("rm -rf kind; mkdir kind");
    for (const [index, content] of contents.entries()) inputs.write(`kind/${index}`, content);
    const sizeOf = (command: string, level: number) => Number(inputs.shell(`${command} -${level} -nc kind/* | wc -c`));
    const ratios = peers.map(([command, level]) => (sizeOf(TSGZIP, level) / sizeOf(command, level)).toFixed(3));
    console.log(`  ${kind.padEnd(28)} ${ratios.join("  ")}`);
  };
  for (const [name, kind] of Object.entries(REAL_KINDS)) {
    const contents = realFiles(kind);
    if (contents.length > 0) compare(name, contents);
    else console.log(`  ${name.padEnd(28)} install Debian's ${kind.debianPackage}`);
  }
  for (const kind of [...SAMPLE_KINDS, ...MISLEADING_KINDS])
    compare(`generated ${kind}`, [sample(kind, SIZE_SAMPLE_BYTES)]);
}
