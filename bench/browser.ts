// The built library in Chromium, against the browser's own decoder and the JavaScript peers.

import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { launchChromium } from "./chromium.js";
import type { Inputs } from "./inputs.js";
import { describeSlices, distinctSlices } from "./library.js";
import { raceFunctions } from "./race.js";

const SIZES_BYTES = [1e6, 82e6];
const RACERS = ["decompress", "DecompressionStream", "fflate", "pako"];

const PAGE_SCRIPT = `import { gunzipSync as fflate } from "fflate";
  import { ungzip as pako } from "pako";
  import { decompress } from "./dist/web.mjs";

  const builtIn = (file) => new Response(new Response(file).body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
  const racers = { decompress, DecompressionStream: builtIn, fflate, pako };
  let files;
  globalThis.load = async (names) => {
    files = await Promise.all(names.map(async (name) => new Uint8Array(await (await fetch(name)).arrayBuffer())));
  };
  globalThis.race = async (name) => {
    let totalBytes = 0;
    for (const file of files) totalBytes += (await racers[name](file)).byteLength;
    return totalBytes;
  };`;

/** `content` is what the inputs are cut from. A round is long enough that the call into the page does not count. */
export async function benchBrowser(inputs: Inputs, content: Buffer): Promise<void> {
  const chromium = await launchChromium(inputs.folder);
  if (!chromium) return console.log("\nin Chromium: skipped; it needs chromium and `npm run install:runtimes`");
  try {
    const stdin = { contents: PAGE_SCRIPT, resolveDir: process.cwd() };
    buildSync({ stdin, bundle: true, format: "esm", outfile: inputs.path("page.js") });
    const page = await chromium.visit(inputs.write("page.html", '<script type="module" src="page.js"></script>'));
    for (const sizeBytes of SIZES_BYTES) {
      const slices = distinctSlices(content, sizeBytes);
      const names = slices.map((slice, index) => inputs.write(`page-${index}.gz`, gzipSync(slice)));
      await page.evaluate(`load(${JSON.stringify(names)})`);
      const racers = RACERS.map((name) => [name, () => page.evaluate(`race("${name}")`)]);
      await raceFunctions(`in Chromium: decompress ${describeSlices(slices)}`, Object.fromEntries(racers));
    }
  } finally {
    await chromium.close();
  }
}
