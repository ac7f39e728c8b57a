// tsgzip against other compressors.

import fs from "node:fs";
import { availableParallelism } from "node:os";
import { type Dot, dotChart } from "./chart.js";
import type { Inputs } from "./inputs.js";
import { isInstalled, peakMebibytes, type Result, raceCommands, TSGZIP, timeMs } from "./race.js";
import { REAL_KINDS, realFiles } from "./real-files.js";
import { MISLEADING_KINDS, SAMPLE_KINDS, sample } from "./samples.js";

const LEVELS = [1, 6, 9];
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
    return raceCommands(inputs, title, commands, VERIFIED).map((result) => ({
      ...withSize(result, Number(inputs.shell(`${commands[result.name]} | wc -c`))),
      level,
    }));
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
  const title = `Compressing ${megabytesOf(content)} MB at levels 1, 6 and 9 on ${availableParallelism()} cores`;
  fs.writeFileSync("build/compressing.svg", dotChart(title, raceLevels(inputs, content, LEVELS)));
  for (const threads of [1, 2, 8])
    console.log(`  -p${threads} takes ${peakMebibytes(inputs, `${TSGZIP} -9 -p${threads} -c once`)} MiB`);
}

/** A piece from every 10 MiB of the content. */
function piecesOf(content: Buffer, pieceBytes: number): Buffer {
  const starts = Array.from({ length: Math.ceil(content.length / (10 * MIB)) }, (_, index) => index * 10 * MIB);
  return Buffer.concat(starts.map((start) => content.subarray(start, start + pieceBytes)));
}

/** Zopfli takes about ten seconds for a megabyte, so it runs only once, and on little. */
export function benchDenseLevels(inputs: Inputs, content: Buffer): void {
  const little = piecesOf(content, MIB / 4);
  const dots = raceLevels(inputs, little, [9, 10, 11, 12], ON_ONE_THREAD);
  if (isInstalled("zopfli")) {
    const medianMs = timeMs(inputs, `zopfli ${inputs.write("little", little)}`);
    console.log(`\nzopfli takes ${medianMs.toFixed(0)} ms`);
    dots.push(withSize({ name: "zopfli", medianMs }, fs.statSync(inputs.path("little.gz")).size));
  }
  const title = `Compressing ${megabytesOf(little)} MB at levels 9 to 12 on one thread`;
  fs.writeFileSync("build/zopfli.svg", dotChart(title, dots));
  console.log(`  level 12 takes ${peakMebibytes(inputs, `${TSGZIP} -12 -p1 -c once`)} MiB`);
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
