// node bare-loop.cjs gzip|gunzip FOLDER: the floor for replacing a tree's files in Node, on two threads that take whole
// folders. It makes the system calls of an atomic replacement, and has no rules, no order and no handling of errors.

import fs from "node:fs";
import { isMainThread, threadId, Worker, workerData } from "node:worker_threads";
import { compress, Decoder } from "../src/index.js";

const MAX_FOLDERS = 100_000;
const [job, top = ""] = process.argv.slice(2);
const isClaimed: Uint8Array = workerData ?? new Uint8Array(new SharedArrayBuffer(MAX_FOLDERS));
const buffer = Buffer.alloc(32 * 1024 * 1024);
let folderCount = 0;

function readAll(fd: number): Uint8Array {
  return buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, 0));
}

function decode(fd: number, onData?: (bytes: Uint8Array) => void): void {
  const decoder = new Decoder();
  decoder.push(readAll(fd));
  decoder.end();
  for (let event = decoder.next(); event.type !== "done"; event = decoder.next())
    if (event.type === "data") onData?.(event.bytes);
}

function replace(path: string, temporary: string): void {
  const input = fs.openSync(path, "r");
  const { atime, mtime, gid, mode } = fs.fstatSync(input);
  const output = fs.openSync(temporary, "wx+", 0o600);
  if (job === "gzip") {
    fs.writeSync(output, compress(readAll(input)));
    decode(output);
  } else {
    decode(input, (bytes) => fs.writeSync(output, bytes));
  }
  fs.futimesSync(output, atime, mtime);
  fs.fchownSync(output, -1, gid);
  fs.fchmodSync(output, mode);
  fs.closeSync(output);
  const target = job === "gzip" ? `${path}.gz` : path.slice(0, -".gz".length);
  fs.linkSync(temporary, target);
  fs.unlinkSync(temporary);
  fs.closeSync(fs.openSync(target, fs.constants.O_WRONLY));
  fs.statSync(path);
  fs.unlinkSync(path);
  fs.closeSync(input);
}

function walk(folder: string): void {
  const entries = fs.readdirSync(folder, { withFileTypes: true });
  const isOwn = Atomics.exchange(isClaimed, folderCount++, 1) === 0;
  for (const entry of entries) {
    if (entry.isDirectory()) walk(`${folder}/${entry.name}`);
    else if (isOwn) replace(`${folder}/${entry.name}`, `${folder}/.${threadId}.tmp`);
  }
}

if (isMainThread) new Worker(__filename, { argv: [job, top], workerData: isClaimed });
walk(top);
