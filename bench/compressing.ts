// tsgzip against other compressors.

import fs from "node:fs";
import { availableParallelism } from "node:os";
import { type Dot, dotChart } from "./chart.js";
import type { Inputs } from "./inputs.js";
import { isInstalled, peakMebibytes, raceCommands, TSGZIP } from "./race.js";
import { SAMPLE_KINDS } from "./samples.js";

const LEVELS = [1, 6, 9];
const COPIES = 4;
const COMPRESSORS = {
  tsgzip: TSGZIP,
  "tsgzip --threads 1": `${TSGZIP} -p1`,
  "libdeflate-gzip": "libdeflate-gzip",
  "pigz -p2": "pigz -p2",
  "GNU gzip": "gzip",
};

export function benchCompressing(inputs: Inputs, content: Buffer): void {
  const sizeOf = (command: string) => Number(inputs.shell(`${command} | wc -c`));
  const commandsFor = (level: number, name: string, names = Object.keys(COMPRESSORS)) =>
    Object.fromEntries(
      Object.entries(COMPRESSORS)
        .filter(([title]) => names.includes(title))
        .map(([title, command]) => [title, `${command} -${level} -c < ${name}`]),
    );
  const race = (title: string, commands: Record<string, string>) =>
    raceCommands(inputs, title, commands, { filter: "gzip -dc" });

  const megabytes = Math.round(content.length / 1e6);
  inputs.write("once", content);
  const dots = LEVELS.flatMap((level) => {
    const commands = commandsFor(level, "once");
    return race(`compress ${megabytes} MB at level ${level}`, commands).map(({ name, medianMs }): Dot => {
      const sizeBytes = sizeOf(commands[name] as string);
      console.log(`  ${name.padEnd(28)} ${sizeBytes} bytes`);
      return { name, medianMs, sizeBytes };
    });
  });
  fs.writeFileSync(
    "build/compressing.svg",
    dotChart(`${megabytes} MB at levels 1, 6 and 9, on ${availableParallelism()} cores`, dots),
  );

  inputs.write("often", Buffer.concat(Array(COPIES).fill(content)));
  const title = (level: number) => `compress ${COPIES * megabytes} MB at level ${level}`;
  race(`${title(6)}, on one thread`, commandsFor(6, "often", ["tsgzip --threads 1", "libdeflate-gzip"]));
  for (const level of LEVELS) race(title(level), commandsFor(level, "often", ["tsgzip", "pigz -p2"]));
  for (const threads of [1, 2, 8])
    console.log(`  -p${threads} takes ${peakMebibytes(inputs, `${TSGZIP} -9 -p${threads} -c often`)} MiB`);

  console.log(`\nsize to GNU gzip's at levels ${LEVELS.join(", ")}`);
  for (const kind of isInstalled("gzip") ? SAMPLE_KINDS : []) {
    inputs.write("kind", inputs.sample(kind));
    const ratios = LEVELS.map((level) => sizeOf(`${TSGZIP} -${level} < kind`) / sizeOf(`gzip -${level} < kind`));
    console.log(`  ${kind.padEnd(28)} ${ratios.map((ratio) => ratio.toFixed(3)).join("  ")}`);
  }
}
