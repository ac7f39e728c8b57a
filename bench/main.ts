// npm run bench [FILE...]. docs/performance.md describes the method.

import { availableParallelism, cpus } from "node:os";
import { open } from "../src/index.js";
import { benchBrowser } from "./browser.js";
import { benchCompressing, benchDenseLevels, benchRepetitive, benchSizes, benchZopfli } from "./compressing.js";
import { benchExcerpts, benchJobs, benchKinds, benchMemory, benchPeers } from "./decoding.js";
import { type File, Inputs } from "./inputs.js";
import { benchLibrary } from "./library.js";
import { benchPacking, benchUpdating } from "./packing.js";
import { benchSerialShare } from "./serial-share.js";
import { benchSmallThings, benchSourceTree } from "./small-things.js";
import { benchUnpacking } from "./unpacking.js";
import { benchZips } from "./zips.js";

/** The size of the seven files of the Silesia corpus that the documented figures are from. */
const CONTENT_BYTES = 81_926_813;

// It adds 40 ms to every start of Node.
delete process.env.NODE_EXTRA_CA_CERTS;
const inputs = new Inputs(process.argv.slice(2));
const files = inputs.files();
const largest = files.toSorted(
  (first, second) => +first.isBgzf - +second.isBgzf || second.outputBytes - first.outputBytes,
)[0] as File;
const content = Buffer.alloc(Math.min(largest.outputBytes, CONTENT_BYTES));
open(inputs.path(largest.name)).read(content);

const PARTS: Record<string, () => unknown> = {
  peers: () => benchPeers(inputs, files, largest),
  jobs: () => benchJobs(inputs, files, largest),
  excerpts: () => benchExcerpts(inputs, largest),
  kinds: () => benchKinds(inputs),
  memory: () => benchMemory(inputs, largest),
  serial: async () => {
    for (const { name } of [largest, ...files.filter(({ isBgzf }) => isBgzf)]) await benchSerialShare(inputs, name);
  },
  small: () => benchSmallThings(inputs, content),
  tree: () => benchSourceTree(inputs),
  zips: () => benchZips(inputs, content),
  unpacking: () => benchUnpacking(inputs, content),
  compressing: () => benchCompressing(inputs, content),
  dense: () => benchDenseLevels(inputs, content),
  zopfli: () => benchZopfli(inputs, content),
  repetitive: () => benchRepetitive(inputs),
  sizes: () => benchSizes(inputs),
  packing: () => benchPacking(inputs),
  updating: () => benchUpdating(inputs),
  library: () => benchLibrary(inputs, content),
  browser: () => benchBrowser(inputs, content),
};

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}; medians`);
for (const name of process.env.BENCH_PARTS?.split(",") ?? Object.keys(PARTS)) {
  const part = PARTS[name];
  if (!part) throw new Error(`BENCH_PARTS has "${name}", but the parts are ${Object.keys(PARTS).join(", ")}`);
  await part();
}
