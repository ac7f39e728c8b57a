// The built command with its own workers, on inputs that are long enough to start them.

import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { crc32, crc32Combine } from "../../src/index.js";
import { ROOT, Sandbox, until } from "../support/command.js";
import { gzip, join, repeatedGzip, zip } from "../support/containers.js";
import { marksOf, withPreload } from "../support/threads.js";

const [piece, PIECE_COUNT] = [sample("base64", 1_000_000), 120];
const long = repeatedGzip(piece, PIECE_COUNT, crc32Combine);
const plain = Buffer.concat(Array(6).fill(piece));

/**
 * marks[0] counts the worker's reads, for some of which the main thread waits. It reads on after each second, since the
 * worker may need another job. marks[1] is the KiB that the main thread's decoder reads.
 */
const PATIENT = {
  worker: `wrap(fs, "readSync", (call) => (marks[0]++, call()));`,
  main: `let patience = 3000;
    wrap(fs, "readSync", (call, _, { buffer }) => {
      for (let count = 0; count < 100 && marks[1] > 4096 && marks[0] < 8 && !marks[2] && patience-- > 0; count++) sleep(10);
      const count = call();
      if (buffer.byteLength > 2 ** 20) marks[1] += count >> 10;
      return count;
    });`,
};

/** Runs `fate` on a worker that has just claimed a task, and sets marks[2]. The main thread leaves it time to. */
const afterClaim = (fate) => ({
  worker: `wrap(Atomics, "compareExchange", (call, _, __, expected) => {
      const found = call();
      if (found === expected) { marks[2] = 1; ${fate} }
      return found;
    });`,
  main: `wrap(Atomics, "compareExchange", (call, words, index, expected) => {
      for (let count = 0; count < 1000 && Atomics.load(words, index) === expected && !marks[2]; count++) sleep(10);
      return call();
    });`,
});

/** The main thread's waits for a worker end at once, as if their time had passed. marks[1] counts them. */
const HURRY = `wrap(Atomics, "wait", (call, words) => (words.length > 1 ? (marks[1]++, "timed-out") : call()));`;

const FULL_DISK = `Object.assign(new Error("ENOSPC: no space left on device, write"), { code: "ENOSPC", syscall: "write" })`;

function expectLongOutput(sandbox) {
  const output = sandbox.read("a");
  expect([output.length, crc32(output)]).toEqual([PIECE_COUNT * piece.length, long.readUInt32LE(long.length - 8)]);
}

test.each(["-t", "-c", "--index"])("a worker does part of %s", (flag) => {
  const sandbox = new Sandbox({ "a.gz": long });
  const result = sandbox.run(`${withPreload(sandbox, PATIENT)} tsgunzip -p2 ${flag} a.gz > /dev/null`);
  expect(result).toMatchObject({ status: 0, stderr: "" });
  expect(1024 * marksOf(sandbox)[1]).toBeLessThan(long.length - 1_000_000);
});

test("a pipe gets a worker once it has proved long, in the middle of a member", () => {
  const sandbox = new Sandbox({ "a.gz": long });
  const counting = `wrap(threads.Worker.prototype, "unref", () => marks[0]++);`;
  expect(sandbox.run(`cat a.gz | ${withPreload(sandbox, { main: counting })} tsgunzip -p3 > a`).status).toBe(0);
  expectLongOutput(sandbox);
  expect(marksOf(sandbox)[0]).toBeGreaterThan(0);
});

test.each([
  ["tsgunzip", { "a.gz": gzip("a"), "b.gz": gzip("b") }, 2],
  // The result is read back twice: to compare it with what was written, and to decode it.
  ["tsgzip", { a: "a", b: "b" }, 6],
])("%s -r reads a small file with one system call", (program, files, readCount) => {
  const sandbox = new Sandbox(files);
  const counting = `wrap(fs, "readSync", (call, fd) => (fs.fstatSync(fd).size < 100 && marks[0]++, call()));`;
  expect(sandbox.run(`${withPreload(sandbox, { main: counting })} ${program} -r .`).status).toBe(0);
  expect(marksOf(sandbox)[0]).toBe(readCount);
});

test("a write that fails once fails the file, whichever thread decoded it", () => {
  const sandbox = new Sandbox({ "a.gz": long });
  const failing = `let hasFailed = false;
    wrap(fs, "writeSync", (call, _, bytes) => {
      if (hasFailed || !(bytes.buffer instanceof SharedArrayBuffer)) return call();
      hasFailed = true;
      throw ${FULL_DISK};
    });`;
  const preload = withPreload(sandbox, { main: PATIENT.main + failing, worker: PATIENT.worker + failing });
  const { status, stderr } = sandbox.run(`${preload} tsgunzip -p2 a.gz`);
  expect([status, stderr, sandbox.names()]).toEqual([1, "tsgunzip: a: No space left on device\n", ["a.gz"]]);
});

test.each([
  ["the input", "b.gz", 2e6],
  ["a file that was opened ahead of its turn", "a.gz b.gz", long.length - 8e6],
])("%s stays open until a late worker's read of it has ended", (_, names, slowFromBytes) => {
  const sandbox = new Sandbox({ "a.gz": long, "b.gz": join(long, gzip("")) });
  // The worker is held in its first read of b.gz, with the descriptor in marks[2], until the main thread waits for it.
  const worker = `wrap(fs, "readSync", (call, fd) => {
      if (fs.fstatSync(fd).size > ${long.length}) for (marks[2] = fd; !marks[1]; ) sleep(1);
      return call();
    });`;
  const main = `let readBytes = 0;
    wrap(fs, "readSync", (call) => {
      for (let count = 0; count < 30 && readBytes > ${slowFromBytes} && !marks[2]; count++) sleep(10);
      const count = call();
      readBytes += count;
      return count;
    });
    wrap(Atomics, "wait", (call, words) => (words.length > 1 && marks[2] && (marks[1] = 1), call()));
    for (const name of ["close", "closeSync"])
      wrap(fs, name, (call, fd) => (fd === marks[2] && !marks[1] && marks[0]++, call()));`;
  const result = sandbox.run(`${withPreload(sandbox, { main, worker })} tsgunzip -p2 -t ${names}`);
  const [earlyCloseCount, hasWaited] = marksOf(sandbox);
  expect([result.status, earlyCloseCount, hasWaited]).toEqual([0, 0, 1]);
});

/** As rclone mounts cloud storage by default. */
const SEQUENTIAL_MOUNT = `const writing = new Map();
  const refuse = (code) => { throw Object.assign(new Error(code), { code }); };
  wrap(fs, "openSync", (call, path, flags) => {
    if ([...writing.values()].includes(String(path))) refuse("ENOENT");
    const fd = call();
    if (/^w/.test(flags)) writing.set(fd, String(path));
    return fd;
  });
  wrap(fs, "closeSync", (call, fd) => (writing.delete(fd), call()));
  wrap(fs, "linkSync", () => refuse("ENOSYS"));
  wrap(fs, "writeSync", (call, ...args) => (typeof args[4] === "number" ? refuse("ESPIPE") : call()));
  wrap(fs, "readSync", (call, fd) => (writing.has(fd) ? refuse("EPERM") : call()));`;

test("both commands work on a mount that takes only sequential writes, and no reads while writing", () => {
  const sandbox = new Sandbox({ "a.gz": long, b: plain });
  const { main, worker } = PATIENT;
  const preload = withPreload(sandbox, { main: main + SEQUENTIAL_MOUNT, worker: worker + SEQUENTIAL_MOUNT });
  expect(sandbox.run(`${preload} tsgunzip -p2 a.gz`)).toMatchObject({ status: 0, stderr: "" });
  expectLongOutput(sandbox);
  const compressed = sandbox.run(`${withPreload(sandbox, { main: SEQUENTIAL_MOUNT })} tsgzip -1 -p2 b`);
  expect([compressed.stderr, sandbox.names(), gunzipSync(sandbox.read("b.gz"))]).toEqual(["", ["a", "b.gz"], plain]);
});

test("a worker that dies with a span in hand changes no byte", () => {
  const sandbox = new Sandbox({ "a.gz": long });
  const { main, worker } = afterClaim("process.exit(1);");
  const preload = withPreload(sandbox, { main: PATIENT.main + main, worker: PATIENT.worker + worker });
  expect(sandbox.run(`${preload} tsgunzip -p2 a.gz`)).toMatchObject({ status: 0, stderr: "" });
  expectLongOutput(sandbox);
  expect(marksOf(sandbox)[2]).toBe(1);
});

test("a worker that dies with a chunk in hand changes no byte", () => {
  const sandbox = new Sandbox({ a: plain });
  const preload = withPreload(sandbox, afterClaim("process.exit(1);"));
  expect(sandbox.run(`${preload} tsgzip -1 -p2 -c a | cmp - <(tsgzip -1 -p1 -c a)`)).toMatchObject({ status: 0 });
  expect(marksOf(sandbox)[2]).toBe(1);
});

test.each([
  ["a span", "tsgunzip -c a.gz", { "a.gz": long }, PATIENT],
  ["a chunk", "tsgzip -1 -c a", { a: Buffer.concat([plain, plain, plain]) }, { main: "", worker: "" }],
])("a worker that wakes late with %s in hand changes no byte", (_, command, files, patient) => {
  const sandbox = new Sandbox(files);
  const { main, worker } = afterClaim("while (marks[0] >= 0) sleep(1);");
  // Once the main thread has given up on the worker and has written on for a while, it sets marks[0] to wake it.
  const waking = `let waitCount = 0, writtenBytes = 0;
    wrap(Atomics, "wait", (call, words) => (words.length > 1 ? (waitCount++, "timed-out") : call()));
    wrap(fs, "writeSync", (call, _, bytes) => {
      if (waitCount > 0 && (writtenBytes += bytes.length) > 7e6 && marks[0] >= 0) (marks[0] = -1e9), sleep(100);
      return call();
    });`;
  const preload = withPreload(sandbox, { main: patient.main + main + waking, worker: patient.worker + worker });
  expect(sandbox.run(`${preload} ${command} -p2 | cmp - <(${command} -p1)`)).toMatchObject({ status: 0, stderr: "" });
  expect(marksOf(sandbox)[0]).toBeLessThan(0);
});

test.each([
  ["packs a zip's small files", ""],
  ["dies with a zip's small files in hand", "process.exit(1);"],
])("a worker that %s changes no byte", (_, fate) => {
  const files = Array.from({ length: 20 }, (_, at) => [`t/${at}`, piece.subarray(at, 300_000)]);
  const sandbox = new Sandbox(Object.fromEntries(files));
  const pack = "tsgzip -1 --format zip --archive - t";
  const script = `${withPreload(sandbox, afterClaim(fate))} ${pack} -p2 | cmp - <(${pack} -p1)`;
  expect(sandbox.run(script)).toMatchObject({ status: 0, stderr: "" });
  expect(marksOf(sandbox)[2]).toBe(1);
});

/** With enough files for a worker. */
const archive = zip(Array.from({ length: 1100 }, (_, at) => ({ name: `f/${at}`, content: `${at}\n` })));

test("a worker that dies with a zip's file in hand loses no file", () => {
  const sandbox = new Sandbox({ "a.zip": archive });
  const preload = withPreload(sandbox, afterClaim("process.exit(1);"));
  expect(sandbox.run(`${preload} tsgunzip -p2 -x a.zip && cat f/* | sort -n | cmp - <(seq 0 1099)`).status).toBe(0);
  expect(marksOf(sandbox)[2]).toBe(1);
});

test("a zip's worker that is slow in open keeps its file", () => {
  const sandbox = new Sandbox({
    "a.zip": archive,
    "a.cjs": `require("${ROOT}").extractZip("a.zip", ".", { threads: 2 });`,
  });
  const { main, worker } = afterClaim("");
  // The first open lasts for what the main thread counts as several minutes.
  const slow = `wrap(fs, "openSync", (call) => {
      while (marks[1] < 10_000) sleep(1);
      marks[0]++;
      return call();
    });`;
  const preload = withPreload(sandbox, { main: main + HURRY, worker: worker + slow });
  expect(sandbox.run(`${preload} node a.cjs && cat f/* | sort -n | cmp - <(seq 0 1099)`).status).toBe(0);
  expect(marksOf(sandbox)[0]).toBe(1);
});

test("a write that fails once on a worker fails -x", () => {
  const sandbox = new Sandbox({ "a.zip": archive });
  const { main, worker } = afterClaim("");
  const failing = `wrap(fs, "writeSync", (call) => { if (marks[0]++ === 0) throw ${FULL_DISK}; return call(); });`;
  const { status, stderr } = sandbox.run(
    `${withPreload(sandbox, { main, worker: worker + failing })} tsgunzip -p2 -x a.zip`,
  );
  expect([status, stderr]).toEqual([1, expect.stringContaining("No space left on device")]);
});

test("a signal ends tsgzip while a worker hangs with a chunk in hand", async () => {
  const sandbox = new Sandbox({ a: plain });
  const { main, worker } = afterClaim(`fs.writeFileSync("hangs", ""); sleep(Infinity);`);
  const hurry = `const wait = Atomics.wait; Atomics.wait = (words, index, value, ms) => wait(words, index, value, ms / 5);`;
  const { child, ended } = sandbox.start(
    `exec ${withPreload(sandbox, { main: main + hurry, worker })} tsgzip -1 -p2 a`,
  );
  await until(() => sandbox.names().includes("hangs") || child.exitCode !== null);
  child.kill("SIGTERM");
  expect([(await ended).signal, sandbox.names()]).toEqual(["SIGTERM", ["a", "hangs"]]);
});
