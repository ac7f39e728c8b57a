import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { lacks, Sandbox } from "../support/command.js";
import { bgzf, gzip, join, pieces, withByteFlipped } from "../support/containers.js";

const log = sample("logs", 10_000_000);
const one = gzip(log);
const members = pieces(log, 100_000).map((piece) => gzip(piece));
const short = gzip("a short member\n");
const ZEROS = Buffer.alloc(4096);
const NOISE = sample("incompressible", 4096);

function overwritten(file, at, bytes) {
  return join(file.subarray(0, at), bytes, file.subarray(at + bytes.length));
}

function recover(file) {
  return new Sandbox({ "a.gz": file }).run("tsgunzip --recover -c a.gz");
}

test("a sound file comes out whole under a name of its own, with status 0", () => {
  const sandbox = new Sandbox({ "a.gz": join(one, short, ZEROS), "b.zz": zlib.deflateSync("b") });
  expect(sandbox.run("tsgunzip --recover a.gz b.zz")).toMatchObject({ status: 0, stderr: "" });
  expect(sandbox.names()).toEqual(["a.gz", "a.recovered", "b.recovered", "b.zz"]);
  expect(sandbox.read("a.recovered")).toEqual(join(log, "a short member\n"));
});

describe("nothing is lost by", () => {
  test.each([
    ["a destroyed header", overwritten(one, 0, Buffer.alloc(10)), log, /skipped compressed bytes 0 to 10/],
    [
      "a destroyed header before a fixed block",
      overwritten(short, 0, join("XXXX")),
      join("a short member\n"),
      /no gzip header/,
    ],
    [
      "garbage between members",
      join(short, NOISE, one),
      join("a short member\n", log),
      /bytes 35 to 4131; the gap is at output byte 15/,
    ],
    ["a wrong checksum", withByteFlipped(one, -6), log, /CRC .*member 1.*output bytes 0 to 10000000 are suspect/],
    ["a cut trailer", one.subarray(0, -3), log, /unexpected end of file/],
  ])("%s", (_, file, bytes, message) => {
    expect(recover(file)).toMatchObject({ status: 1, bytes, stderr: expect.stringMatching(message) });
  });
});

test.each([777_777, 30, 12])("a member cut at %d and a whole one after it give all that is there", (length) => {
  const cut = zlib.gunzipSync(one.subarray(0, length), { finishFlush: zlib.constants.Z_SYNC_FLUSH });
  const stderr = expect.stringContaining(`the gap is at output byte ${cut.length}`);
  expect(recover(join(one.subarray(0, length), one))).toMatchObject({ status: 1, bytes: join(cut, log), stderr });
});

test.each([
  ["the end of the file", ""],
  ["another member", short],
])("a few zeros between a cut and %s are not decoded", (_, rest) => {
  const cut = one.subarray(0, 200_000);
  expect(recover(join(cut, Buffer.alloc(300), rest)).bytes).toEqual(recover(join(cut, rest)).bytes);
});

test("BGZF without its end marker gets the note", () => {
  const stderr = expect.stringContaining("may be cut");
  expect(recover(bgzf(NOISE, { hasEndMarker: false }))).toMatchObject({ status: 0, bytes: NOISE, stderr });
});

test("a stored member that lost bytes does not swallow the next", () => {
  const stored = gzip(NOISE, { level: 0 });
  const { bytes } = recover(join(stored.subarray(0, 100), stored.subarray(100 + short.length), short));
  expect(bytes.subarray(-15).toString()).toBe("a short member\n");
});

describe.each([
  ["zeros", ZEROS],
  ["noise", NOISE],
])("4 KiB of %s", (_, hole) => {
  test.each([40_960, 819_200])("at %d in one member lose little, and no wrong byte goes unreported", (at) => {
    const { status, bytes, stderr } = recover(overwritten(one, at, hole));
    expect([status, bytes.length > 0.9 * log.length]).toEqual([1, true]);
    const unknownCount = bytes.reduce((count, byte) => count + Number(byte === 0x3f), 0);
    expect(stderr).toContain(`${bytes.length} passed no checksum and ${unknownCount} are unknown`);
    const [ours, theirs] = [bytes, log].map((all) => all.subarray(-5_000_000));
    // Noise can pass for valid codes, and then only the checksum tells.
    const isSuspect = hole === NOISE && stderr.includes(`output bytes 0 to ${bytes.length} are suspect`);
    expect(isSuspect || ours.every((byte, index) => byte === 0x3f || byte === theirs[index])).toBe(true);
    expect(bytes.subarray(0, 4 * at)).toEqual(log.subarray(0, 4 * at));
  });

  test("among many members lose only those that are hit", () => {
    const at = join(...members.slice(0, 41)).length - 2000;
    const { bytes } = recover(overwritten(join(...members), at, hole));
    expect([bytes.subarray(0, 4e6), bytes.subarray(-5.8e6)]).toEqual([log.subarray(0, 4e6), log.subarray(-5.8e6)]);
  });

  test.skipIf(lacks("gzrecover"))("leave no less of the original than gzrecover finds", () => {
    const original = new Set(log.toString().split("\n"));
    const wholeLines = (bytes) =>
      bytes
        .toString()
        .split("\n")
        .filter((line) => original.has(line)).length;
    for (const file of [one, bgzf(log)]) {
      const sandbox = new Sandbox({ "a.gz": overwritten(file, 819_200, hole) });
      const [ours, theirs] = ["tsgunzip --recover -c", "gzrecover -p"].map(
        (command) => sandbox.run(`${command} a.gz`).bytes,
      );
      expect(wholeLines(ours)).toBeGreaterThanOrEqual(wholeLines(theirs));
    }
  });
});

test("a real member is found behind any number of false headers", () => {
  expect(recover(join(Buffer.alloc(1_000_000, "1f8b0804", "hex"), Buffer.alloc(40_000, 1), one)).bytes).toEqual(log);
});

test("small members count on across a damaged one", () => {
  const { stdout, stderr } = recover(join(short, short, withByteFlipped(short, -6), short, one, short));
  expect(stdout).toMatch(/^(a short member\n){4}\{/);
  expect(stderr).toMatch(/member 3, byte 97.*output bytes 30 to 45 are suspect.*of which 15 passed no checksum/s);
});

test("a pipe works, and --max-output holds", () => {
  const sandbox = new Sandbox();
  expect(sandbox.run("tsgunzip --recover", join("junk", one))).toMatchObject({ status: 1, bytes: log });
  expect(sandbox.run("tsgunzip --recover --max-output 1K", one)).toMatchObject({
    status: 1,
    bytes: log.subarray(0, 1024),
  });
});

test.each([
  ["noise", sample("incompressible", 5_000_000)],
  ["headers without an end", Buffer.alloc(2_000_000, "1f8b0808010101010203", "hex")],
  ["nothing", Buffer.of()],
])("%s gives no file", (_, file) => {
  const sandbox = new Sandbox({ "a.gz": file });
  expect(sandbox.run("tsgunzip --recover a.gz")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("nothing could be recovered"),
  });
  expect(sandbox.names()).toEqual(["a.gz"]);
});
