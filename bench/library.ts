// The library in process, against node:zlib and the JavaScript peers.

import { once } from "node:events";
import fs from "node:fs";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import zlib from "node:zlib";
import * as fflate from "fflate";
import * as pako from "pako";
import { compress, decompress, open, openAsync, openZip, openZipAsync, writeZip } from "../src/index.js";
import { optionalPackage } from "./chromium.js";
import type { Inputs } from "./inputs.js";
import { raceFunctions } from "./race.js";

const SIZES_BYTES = [1e3, 1e4, 1e5, 1e6, 1e7, 82e6];
const MAX_SLICES = 4000;
const BYTES_PER_ROUND = 30e6;

/** A processor learns the branches of an input that it sees again and again, so a round takes many different ones. */
export function distinctSlices(content: Buffer, sizeBytes: number, count = sliceCount(sizeBytes)): Buffer[] {
  return Array.from({ length: count }, (_, index) => {
    const start = Math.floor((Math.max(0, content.length - sizeBytes) * index) / count);
    return content.subarray(start, start + sizeBytes);
  });
}

export function describeSlices(slices: Buffer[]): string {
  const sizeBytes = slices[0]?.length ?? 0;
  return `${slices.length} × ${sizeBytes < 1e6 ? `${sizeBytes / 1e3} KB` : `${Math.round(sizeBytes / 1e6)} MB`}`;
}

function sliceCount(sizeBytes: number): number {
  return Math.min(Math.ceil(BYTES_PER_ROUND / sizeBytes), MAX_SLICES);
}

function totalLength<Item>(items: readonly Item[], bytesOf: (item: Item) => Uint8Array): number {
  return items.reduce((total, item) => total + bytesOf(item).length, 0);
}

async function raceDecompress(content: Buffer): Promise<void> {
  for (const sizeBytes of SIZES_BYTES) {
    const slices = distinctSlices(content, sizeBytes);
    const files = slices.map((slice) => zlib.gzipSync(slice));
    await raceFunctions(`in process: decompress ${describeSlices(slices)}`, {
      decompress: () => totalLength(files, (file) => decompress(file)),
      "zlib.gunzipSync": () => totalLength(files, (file) => zlib.gunzipSync(file)),
      fflate: () => totalLength(files, (file) => fflate.gunzipSync(file)),
      pako: () => totalLength(files, (file) => pako.ungzip(file)),
    });
  }
}

async function raceCompress(content: Buffer): Promise<void> {
  for (const sizeBytes of SIZES_BYTES) {
    const slices = distinctSlices(content, sizeBytes);
    const isSound = slices.every((slice) => zlib.gunzipSync(compress(slice)).equals(slice));
    if (!isSound) throw new Error("zlib does not read back what compress wrote");
    let [ourBytes, zlibBytes] = [0, 0];
    await raceFunctions(`in process: compress ${describeSlices(slices)}`, {
      compress() {
        ourBytes = totalLength(slices, (slice) => compress(slice));
      },
      "zlib.gzipSync"() {
        zlibBytes = totalLength(slices, (slice) => zlib.gzipSync(slice));
      },
    });
    console.log(`  the first's output is ${(ourBytes / zlibBytes).toFixed(3)} × the second's`);
  }
}

async function raceLines(inputs: Inputs): Promise<void> {
  const path = inputs.path(inputs.write("async-lines.gz", zlib.gzipSync(inputs.sample("logs"))));
  const readline = () => createInterface({ input: fs.createReadStream(path).pipe(zlib.createGunzip()) });
  async function countCharacters(lines: AsyncIterable<string>): Promise<number> {
    let count = 0;
    for await (const line of lines) count += line.length;
    return count;
  }
  await raceFunctions("in process: the lines of 32 MB of logs", {
    "openAsync().lines()": () => countCharacters(openAsync(path).lines()),
    "open().lines()": () => {
      let count = 0;
      for (const line of open(path).lines()) count += line.length;
      return count;
    },
    "readline, for await": () => countCharacters(readline()),
    "readline, events": async () => {
      let count = 0;
      const reader = readline().on("line", (line) => (count += line.length));
      await once(reader, "close");
      return count;
    },
  });
}

async function readWithYauzl(path: string): Promise<number> {
  const archive = await promisify(optionalPackage("yauzl").open)(path, { lazyEntries: true });
  const openStream = promisify(archive.openReadStream.bind(archive));
  let totalBytes = 0;
  archive.on("entry", async (entry: unknown) => {
    const stream = await openStream(entry);
    stream.on("data", (chunk: Buffer) => (totalBytes += chunk.length)).on("end", () => archive.readEntry());
  });
  archive.readEntry();
  await once(archive, "end");
  return totalBytes;
}

async function raceOpenZip(inputs: Inputs, content: Buffer): Promise<void> {
  for (const slices of [distinctSlices(content, 270_000, 300), distinctSlices(content, 2000, 20_000)]) {
    const bytes = Buffer.concat([...writeZip(slices.map((data, index) => ({ name: `folder/${index}`, data })))]);
    const path = inputs.path(inputs.write("all.zip", bytes));
    const readAll = (source: Buffer | string) => {
      const archive = openZip(source);
      const totalBytes = totalLength(archive.entries, (entry) => entry.read());
      archive.close();
      return totalBytes;
    };
    await raceFunctions(`in process: all of a zip of ${describeSlices(slices)}, in memory`, {
      openZip: () => readAll(bytes),
      "fflate, which checks no CRC": () => totalLength(Object.values(fflate.unzipSync(bytes)), (data) => data),
    });
    await raceFunctions(`in process: all of a zip of ${describeSlices(slices)}, from a file`, {
      openZip: () => readAll(path),
      openZipAsync: async () => {
        let totalBytes = 0;
        for (const entry of (await openZipAsync(path)).entries) totalBytes += (await entry.read()).length;
        return totalBytes;
      },
      ...(optionalPackage("yauzl") && { "yauzl, which checks no CRC": () => readWithYauzl(path) }),
    });
  }
}

/** `content` is what the inputs are cut from: 82 MB of it, for the largest size. */
export async function benchLibrary(inputs: Inputs, content: Buffer): Promise<void> {
  await raceDecompress(content);
  await raceLines(inputs);
  await raceCompress(content);
  await raceOpenZip(inputs, content);
}
