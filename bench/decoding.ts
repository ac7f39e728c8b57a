// The command on large gzip files.

import fs from "node:fs";
import { availableParallelism } from "node:os";
import { open } from "../src/index.js";
import { barChart } from "./chart.js";
import type { File, Inputs } from "./inputs.js";
import { isInstalled, NODE, OURS, peakMebibytes, raceCommands, raceFunctions, TSGZIP } from "./race.js";

/** With large chunks it is twice as fast as by default. */
const ZLIB_STREAM = `fs.createReadStream(process.argv[1], { highWaterMark: 2 ** 18 })
  .pipe(zlib.createGunzip({ chunkSize: 2 ** 18 })).pipe(process.stdout)`;
const NO_OUTCOME = { outcome: false } as const;

const onBoth = (flags: string) => ({ tsgunzip: `${OURS} ${flags}`, "--threads 1": `${OURS} -p1 ${flags}` });

export function benchPeers(inputs: Inputs, files: File[], largest: File): void {
  for (const file of files) {
    const { name, outputBytes, isBgzf } = file;
    const title = `Decompressing ${Math.round(outputBytes / 1e6)} MB (${name}) on ${availableParallelism()} cores`;
    const gzipPeers = {
      "libdeflate-gunzip": `libdeflate-gunzip -c < ${name}`,
      pigz: `pigz -dc < ${name}`,
      "node:zlib stream": `${NODE} -e '${ZLIB_STREAM}' ${name}`,
      "GNU gzip": `gzip -dc < ${name}`,
    };
    const results = raceCommands(inputs, title, {
      tsgunzip: `${OURS} -c ${name}`,
      "tsgunzip --threads 1": `${OURS} -p1 -c ${name}`,
      igzip: `igzip -dc ${name}`,
      ...(isBgzf ? { "bgzip -@2": `bgzip -@2 -dc ${name}` } : gzipPeers),
    });
    if (file === largest) fs.writeFileSync("build/chart.svg", barChart(title, results));
  }
}

export async function benchJobs(inputs: Inputs, { name }: File): Promise<void> {
  raceCommands(inputs, `cat ${name} | ... | wc -c`, {
    tsgunzip: `cat ${name} | ${OURS} | wc -c`,
    ...(isInstalled("igzip") && { igzip: `cat ${name} | igzip -dc | wc -c` }),
  });
  const toFile = { tsgunzip: `${OURS} -o out ${name}`, igzip: `igzip -dc ${name} > out` };
  raceCommands(inputs, `${name} to a file`, toFile, { prepare: "rm -f out", outcome: "cat out" });
  const indexing = {
    tsgunzip: `${OURS} --index --index-file index ${name}`,
    gztool: `gztool -v0 -I index -x -i ${name}`,
  };
  raceCommands(inputs, `an index of ${name}`, indexing, { prepare: "rm -f index out", ...NO_OUTCOME });

  const readToEnd = (threads: number) => () => {
    let byteCount = 0;
    const reader = open(inputs.path(name), { threads });
    for (let view = reader.readSome(); view; view = reader.readSome()) byteCount += view.length;
    reader.close();
    return byteCount;
  };
  await raceFunctions(`in process: open ${name}, and readSome to its end`, {
    "threads: 2": readToEnd(2),
    "threads: 1": readToEnd(1),
  });
}

/** At these sizes a worker may cost more than it gains. */
export function benchInPlace(inputs: Inputs, content: Buffer): void {
  for (const plain of [content.subarray(0, 10e6), content, Buffer.concat(Array(4).fill(content))]) {
    inputs.shell(`${TSGZIP} -c ${inputs.write("plain-data", plain)} > packed-data; rm plain-data`);
    const options = { prepare: "rm -f data; cp packed-data data.gz; sync", outcome: "cat data" };
    raceCommands(inputs, `${Math.round(plain.length / 1e6)} MB in place`, onBoth("data.gz"), options);
  }
  inputs.shell("rm data packed-data");
}

export function benchExcerpts(inputs: Inputs, { name }: File): void {
  inputs.shell(`${OURS} -f --index --index-file index ${name}`);
  const indexShare = fs.statSync(inputs.path("index")).size / fs.statSync(inputs.path(name)).size;
  console.log(`\nthe index is ${(100 * indexShare).toFixed(2)}% of ${name}`);
  const first = Math.floor(0.9 * Number(inputs.shell(`${OURS} -c ${name} | wc -l`))) + 1;
  const lines = `--lines ${first}:${first + 9} ${name}`;
  const tiny = { "a tiny file": `${OURS} -c ${inputs.tiny()}` };
  const indexed = `${OURS} --index-file index`;
  const short = { ...NO_OUTCOME, isShort: true };
  raceCommands(inputs, `ten lines from deep in ${name}`, { "with the index": `${indexed} ${lines}`, ...tiny }, short);
  raceCommands(inputs, `the same ten lines, with no index`, {
    tsgunzip: `${OURS} ${lines}`,
    "gzip -dc | sed -n": `gzip -dc < ${name} | sed -n '${first},${first + 9}p;${first + 9}q'`,
  });
  raceCommands(
    inputs,
    `an eighth of ${name}, on one thread`,
    { "--part 7/8": `${indexed} -p1 --part 7/8 ${name}`, all: `${OURS} -p1 -c ${name}` },
    NO_OUTCOME,
  );
}

export function benchKinds(inputs: Inputs): void {
  for (const kind of ["logs", "fastq", "incompressible"] as const) {
    const name = inputs.gigabyteOf(kind);
    raceCommands(inputs, `-t, 1 GB of ${kind}`, { ...onBoth(`-t ${name}`), igzip: `igzip -t ${name}` });
    fs.unlinkSync(inputs.path(name));
  }
}

export function benchMemory(inputs: Inputs, { name }: File): void {
  console.log("\npeak memory");
  const jobs = [1, 2, 8].map((threads) => `-p${threads} -t ${name}`);
  jobs.push(`-f --index --index-file index ${name}`, `-t ${inputs.zeros(10)}`);
  for (const flags of jobs) console.log(`  ${flags.padEnd(44)} ${peakMebibytes(inputs, `${OURS} ${flags}`)} MiB`);
}
