// Reading only what is needed: one entry or member by an index, and pieces of remote files.

import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { buildIndex, openAsync, openZipAsync, remoteFile, writeZip } from "../src/index.js";
import type { File, Inputs } from "./inputs.js";
import { NGINX, startNginx } from "./nginx.js";
import { OURS, raceCommands } from "./race.js";

const TREE_COPIES = 6;
const SHORT = { outcome: false, isShort: true } as const;

export function benchJumps(inputs: Inputs, content: Buffer): void {
  const tiny = { "a tiny file": `${OURS} -c ${inputs.tiny()}` };
  const members = Array.from({ length: 30_000 }, (_, at) => gzipSync(sliceOf(content, at, 10_000), { level: 1 }));
  inputs.shell(`${OURS} --index ${inputs.write("records.gz", Buffer.concat(members))}`);
  raceCommands(
    inputs,
    "member 29,000 of 30,000",
    { "with the index": `${OURS} -c --member 29000 records.gz`, ...tiny },
    SHORT,
  );

  const tree = inputs.sourceTree();
  if (!tree) return;
  const copies = Array.from({ length: TREE_COPIES }, (_, at) => `copy${at}`);
  inputs.shell(`for copy in ${copies.join(" ")}; do ln -s ${tree} $copy; done
    tar --hard-dereference -cf - ${copies.map((copy) => `${copy}/.`).join(" ")} | gzip > trees.tar.gz; ${OURS} --index trees.tar.gz`);
  const bytesOf = (name: string) => fs.statSync(inputs.path(name)).size;
  console.log(
    `\nthe index is ${((100 * bytesOf("trees.tar.gzi")) / bytesOf("trees.tar.gz")).toFixed(2)}% of trees.tar.gz`,
  );
  const names = inputs.shell("tar -tf trees.tar.gz | grep -v /$").toString().trim().split("\n");
  const name = names[Math.floor(0.95 * names.length)];
  const indexed = { "with the index": `${OURS} -xc --member '${name}' trees.tar.gz` };
  raceCommands(inputs, `a late file of ${names.length} in a tarball`, { ...indexed, ...tiny }, SHORT);
  raceCommands(inputs, "the same file", { ...indexed, "GNU tar": `tar -xOf trees.tar.gz '${name}'` });
}

export async function benchRemote(inputs: Inputs, content: Buffer, { name, outputBytes }: File): Promise<void> {
  if (!NGINX) return console.log("\nno remote files: install nginx");
  const entries = Array.from({ length: 10_000 }, (_, at) => ({
    name: `logs/${at}.txt`,
    data: sliceOf(content, at, 8000),
  }));
  inputs.write("remote.zip", Buffer.concat([...writeZip(entries)]));
  const index = buildIndex(inputs.path(name));
  const offset = Math.min(300e6, Math.floor(0.9 * outputBytes));
  const nginx = await startNginx(inputs.folder);
  const open = (file: string) => remoteFile(`${nginx.origin}/${file}`);
  const jobs: Record<string, () => Promise<unknown>> = {
    async [`a seek to ${Math.round(offset / 1e6)} MB in ${name}`]() {
      const reader = openAsync(await open(name), { index });
      await reader.seek(offset);
      for await (const _ of reader) break;
    },
    "one file of a zip of 10,000": async () =>
      (await openZipAsync(await open("remote.zip"))).get("logs/5000.txt")?.read(),
    async [`all of ${name}`]() {
      for await (const _ of openAsync(await open(name)));
    },
  };
  console.log("\nby range requests");
  try {
    for (const [title, job] of Object.entries(jobs)) {
      await job();
      const { methods, bytes } = await nginx.traffic();
      console.log(`  ${title.padEnd(36)} ${(bytes / 1e6).toFixed(1).padStart(6)} MB in ${methods.length} requests`);
    }
  } finally {
    await nginx.stop();
  }
}

function sliceOf(content: Buffer, index: number, sizeBytes: number): Buffer {
  const start = (index * sizeBytes) % Math.max(1, content.length - sizeBytes);
  return content.subarray(start, start + sizeBytes);
}
