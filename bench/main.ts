// npm run bench [FILE...]. docs/performance.md describes the method.

import { spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { benchBrowser } from "./browser.js";
import { benchCompressing, benchDenseLevels, benchSizes } from "./compressing.js";
import { benchExcerpts, benchInPlace, benchJobs, benchKinds, benchMemory, benchPeers } from "./decoding.js";
import { Inputs } from "./inputs.js";
import { installPackage } from "./installed.js";
import { benchLibrary } from "./library.js";
import { benchPacking, benchUpdating } from "./packing.js";
import { benchJumps, benchRemote } from "./pieces.js";
import { benchAudit, benchSmallThings, benchSourceTree } from "./small-things.js";
import { benchStartUp } from "./start-up.js";
import { benchPasswords, benchUnpacking } from "./unpacking.js";
import { benchZips } from "./zips.js";

// The whole benchmark moves to the named Node, so that the functions are timed on it as well as the commands.
const { BENCH_NODE, ...otherVariables } = process.env;
if (BENCH_NODE) {
  const { status, error } = spawnSync(BENCH_NODE, process.argv.slice(1), { env: otherVariables, stdio: "inherit" });
  if (error) throw new Error(`BENCH_NODE cannot be run: ${error.message}`);
  process.exit(status ?? 1);
}

// It adds 40 ms to every start of Node.
delete process.env.NODE_EXTRA_CA_CERTS;
const inputs = new Inputs(process.argv.slice(2));
installPackage(inputs);
// The command's compile cache starts empty, and is removed with the inputs.
process.env.XDG_CACHE_HOME = inputs.folder;

const PARTS: Record<string, () => unknown> = {
  startup: () => benchStartUp(inputs),
  peers: () => benchPeers(inputs, inputs.files(), inputs.largest()),
  jobs: () => benchJobs(inputs, inputs.largest()),
  inplace: () => benchInPlace(inputs, inputs.content()),
  excerpts: () => benchExcerpts(inputs, inputs.largest()),
  jumps: () => benchJumps(inputs, inputs.content()),
  remote: () => benchRemote(inputs, inputs.content(), inputs.largest()),
  kinds: () => benchKinds(inputs),
  memory: () => benchMemory(inputs, inputs.largest()),
  small: () => benchSmallThings(inputs, inputs.content()),
  audit: () => benchAudit(inputs, inputs.content(), inputs.largest().name),
  tree: () => benchSourceTree(inputs),
  zips: () => benchZips(inputs, inputs.content()),
  unpacking: () => benchUnpacking(inputs),
  passwords: () => benchPasswords(inputs, inputs.content()),
  compressing: () => benchCompressing(inputs, inputs.content()),
  dense: () => benchDenseLevels(inputs, inputs.content()),
  sizes: () => benchSizes(inputs),
  packing: () => benchPacking(inputs),
  updating: () => benchUpdating(inputs),
  library: () => benchLibrary(inputs, inputs.content()),
  browser: () => benchBrowser(inputs, inputs.content()),
};

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}; medians`);
for (const name of process.env.BENCH_PARTS?.split(",") ?? Object.keys(PARTS)) {
  const part = PARTS[name];
  if (!part) throw new Error(`BENCH_PARTS has "${name}", but the parts are ${Object.keys(PARTS).join(", ")}`);
  await part();
}
