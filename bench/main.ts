// npm run bench [FILE...]. docs/performance.md describes the method.

import { once } from "node:events";
import fs from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { createInterface } from "node:readline";
import zlib from "node:zlib";
import * as fflate from "fflate";
import * as pako from "pako";
import { decompress, open } from "../src/index.js";
import { chart } from "./chart.js";
import { Inputs } from "./inputs.js";
import { isInstalled, OURS, peakMebibytes, type Result, raceCommands, raceFunctions } from "./race.js";

const CHART_PATH = "build/chart.svg";
const MAX_IN_PROCESS_BYTES = 100_000_000;
/** With large chunks it is twice as fast as by default. */
const ZLIB_STREAM = `fs.createReadStream(process.argv[1], { highWaterMark: 2 ** 18 })
  .pipe(zlib.createGunzip({ chunkSize: 2 ** 18 })).pipe(process.stdout)`;

// It adds 40 ms to every start of Node.
delete process.env.NODE_EXTRA_CA_CERTS;
const inputs = new Inputs(process.argv.slice(2));

interface File {
  name: string;
  outputBytes: number;
  isBgzf: boolean;
}

function describe(name: string): File {
  const members = [...open(inputs.path(name)).members()];
  const outputBytes = members.reduce((total, { size }) => total + size, 0);
  return { name, outputBytes, isBgzf: members[0]?.extra[0]?.id === "BC" };
}

function againstPeers({ name, outputBytes, isBgzf }: File): Result[] {
  return raceCommands(inputs, `${name} (${Math.round(outputBytes / 1e6)} MB) to /dev/null`, {
    tsgunzip: `${OURS} -c ${name}`,
    "tsgunzip --threads 1": `${OURS} -p1 -c ${name}`,
    igzip: `igzip -dc ${name}`,
    ...(isBgzf && { "bgzip -@2": `bgzip -@2 -dc ${name}` }),
    "libdeflate-gunzip": `libdeflate-gunzip -c < ${name}`,
    pigz: `pigz -dc < ${name}`,
    "node:zlib stream": `'${process.execPath}' -e '${ZLIB_STREAM}' ${name}`,
    "GNU gzip": `gzip -dc < ${name}`,
  });
}

function otherJobs({ name, outputBytes }: File): void {
  const ours = (flags: string) => ({ tsgunzip: `${OURS} ${flags}`, "--threads 1": `${OURS} -p1 ${flags}` });
  const deep = Math.floor(0.9 * outputBytes);
  raceCommands(inputs, `-t ${name}`, { ...ours(`-t ${name}`), igzip: `igzip -t ${name}` });
  raceCommands(inputs, `-t ${name} from a pipe`, {
    tsgunzip: `cat ${name} | ${OURS} -t`,
    "--threads 1": `cat ${name} | ${OURS} -p1 -t`,
  });
  const toFile = { ...ours(`-o out ${name}`), igzip: `igzip -dc ${name} > out` };
  raceCommands(inputs, `${name} to a file`, toFile, { prepare: "rm -f out", outcome: "cat out" });
  raceCommands(
    inputs,
    `an index of ${name}`,
    {
      tsgunzip: `${OURS} --index --index-file index ${name}`,
      gztool: `gztool -v0 -I index -i ${name}`,
      "--threads 1 -t": `${OURS} -p1 -t ${name}`,
    },
    { prepare: "rm -f index out", outcome: false },
  );
  inputs.shell(`${OURS} --index --index-file index ${name}`);
  const indexShare = fs.statSync(inputs.path("index")).size / fs.statSync(inputs.path(name)).size;
  console.log(`  the index is ${(100 * indexShare).toFixed(2)}% of the file`);
  const range = `${OURS} --index-file index --range ${deep}:${deep + 1e6} ${name}`;
  raceCommands(
    inputs,
    `1 MB from deep in ${name}`,
    { "with an index": range, "-t": `${OURS} -t ${name}` },
    { outcome: false },
  );

  console.log("\npeak memory");
  const zeros = [inputs.zeros(1), inputs.zeros(10)];
  for (const flags of [
    `-p1 -t ${name}`,
    `-p2 -t ${name}`,
    `-p8 -t ${name}`,
    `--index --index-file index ${name}`,
    ...zeros.map((file) => `-t ${file}`),
  ]) {
    console.log(`  ${flags.padEnd(44)} ${peakMebibytes(inputs, flags)} MiB`);
  }
}

function smallThings(content: Buffer): void {
  const tiny = { tsgunzip: `${OURS} -c ${inputs.write("tiny.gz", zlib.gzipSync("tiny\n"))}` };
  const emptyScript = `'${process.execPath}' ${inputs.write("empty.cjs", "")}`;
  raceCommands(
    inputs,
    "a tiny file",
    { ...tiny, "an empty node script": emptyScript, "GNU gzip": "gzip -dc tiny.gz" },
    { outcome: false, isShort: true },
  );

  const files = [inputs.tinyMembers(200_000), inputs.tinyMembers(400_000), inputs.emptyBlocks(1e6)];
  if (isInstalled("compress"))
    files.push(inputs.shell(`compress < ${inputs.write("a", content)} > a.Z; printf a.Z`).toString());
  for (const name of files)
    raceCommands(inputs, name, { tsgunzip: `${OURS} -c ${name}`, "GNU gzip": `gzip -dc ${name}` });

  inputs.slices("small", content, 10_000, 2048);
  const inPlace = { tsgunzip: `${OURS} copy/*`, "GNU gzip": "gzip -d copy/*" };
  const copy = "rm -rf copy; cp -r small copy";
  raceCommands(inputs, "10,000 files of 2 KiB, on disk", inPlace, { prepare: `${copy}; sync`, outcome: "cat copy/*" });
  raceCommands(inputs, "10,000 files of 2 KiB, just written", inPlace, { prepare: copy, outcome: "cat copy/*" });

  if (content.length < 10e6) return;
  inputs.slices("hundred", content, 100, 10e6);
  raceCommands(inputs, "-t 100 files of 10 MB", {
    tsgunzip: `${OURS} -t hundred/*`,
    "--threads 1": `${OURS} -p1 -t hundred/*`,
  });
}

async function inProcess(title: string, compressed: Buffer): Promise<void> {
  const outputBytes = decompress(compressed).length;
  await raceFunctions(`in process: ${title}`, {
    decompress: () => decompress(compressed),
    "zlib.gunzipSync": () => zlib.gunzipSync(compressed),
    fflate: () => fflate.gunzipSync(compressed),
    pako: () => pako.ungzip(compressed),
    "only filling a new buffer": () => void Buffer.allocUnsafe(outputBytes).fill(1),
  });
}

async function lines(): Promise<void> {
  const path = inputs.path(inputs.write("lines.gz", zlib.gzipSync(inputs.sample("logs"))));
  await raceFunctions("in process: the lines of 32 MB of logs", {
    "lines()": () => {
      let characters = 0;
      for (const line of open(path).lines()) characters += line.length;
      return characters;
    },
    readline: async () => {
      let characters = 0;
      const reader = createInterface({ input: fs.createReadStream(path).pipe(zlib.createGunzip()) });
      await once(
        reader.on("line", (line) => (characters += line.length)),
        "close",
      );
      return characters;
    },
  });
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}; medians`);
const files = inputs.files().map(describe);
const largest =
  files.filter(({ isBgzf }) => !isBgzf).toSorted((first, second) => second.outputBytes - first.outputBytes)[0] ??
  (files[0] as File);
for (const file of files) {
  const results = againstPeers(file);
  const title = `${file.name}, ${Math.round(file.outputBytes / 1e6)} MB, to /dev/null on ${availableParallelism()} cores`;
  if (file === largest) fs.writeFileSync(CHART_PATH, chart(title, results));
}
otherJobs(largest);

const start = Buffer.alloc(Math.min(largest.outputBytes, 80e6));
open(inputs.path(largest.name)).read(start);
smallThings(start);

const fitting = files.filter(({ outputBytes, isBgzf }) => outputBytes <= MAX_IN_PROCESS_BYTES && !isBgzf);
for (const { name } of fitting) await inProcess(name, fs.readFileSync(inputs.path(name)));
if (fitting.length === 0) await inProcess(`the start of ${largest.name}`, zlib.gzipSync(start));
await inProcess("1 KiB", zlib.gzipSync(inputs.sample("text").subarray(0, 1024)));
await lines();
console.log(`\nThe chart is in ${CHART_PATH}.`);
