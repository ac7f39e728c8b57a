// -t as a check that a script reads: a verdict for each file, and -xrt on a whole folder.

import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { AS_USER, OK, tarOf, zipOf } from "../support/archives.js";
import { fixture, lacks, Sandbox, until } from "../support/command.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
import { tar } from "../support/tars.js";

const text = sample("logs", 50_000);
const sound = gzip(text);
const entries = [
  { name: "a", content: text },
  { name: "b", content: "b" },
];
const tarBytes = tarOf(entries);
const zipBytes = zipOf(entries);
const XZ = join([0xfd], "7zXZ", Buffer.alloc(60));
const NOTHING_WRONG = { code: null, message: null, member: null, offset: null, entry: null };

const linesOf = (stdout) => stdout.split("\n").filter(Boolean).map(JSON.parse);
function audit(files, words) {
  const result = new Sandbox(files).run(`tsgunzip --json ${words}`);
  return { ...result, lines: linesOf(result.stdout) };
}

test("a sound file has all its fields, with null for those that do not apply", () => {
  const sizes = { compressedSize: 2 * sound.length, size: 2 * text.length, memberCount: 2, entryCount: null };
  const line = { status: "ok", ...NOTHING_WRONG, format: "gzip", ...sizes, verified: true };
  const sandbox = new Sandbox({ "a.gz": join(sound, sound) });
  expect(linesOf(sandbox.run("tsgunzip -t --json a.gz; cat a.gz | tsgunzip -t --json").stdout)).toEqual([
    { file: "a.gz", ...line },
    { file: "stdin", ...line },
  ]);
});

describe("-xrt", () => {
  const VERDICTS = {
    "cut.sql.gz": [sound.subarray(0, 900), { status: "damaged", code: "TRUNCATED", member: 1, offset: 900 }],
    "cut-inside.tar.gz": [gzip(tarBytes.subarray(0, 2000)), { status: "damaged", code: "TRUNCATED", entry: "a" }],
    "cut-inside.gz.2": [gzip(tarBytes.subarray(0, 2000)), { status: "damaged", format: "tar+gzip" }],
    "cut.zip": [zipBytes.subarray(0, -30), { status: "damaged", format: "zip" }],
    "dump.gz.1": [withByteFlipped(sound, -6), { status: "damaged", code: "CHECKSUM_MISMATCH", verified: false }],
    "empty.gz": ["", { status: "damaged", code: "EMPTY_INPUT" }],
    "entry.zip": [withByteFlipped(zipBytes, 200), { status: "damaged", entry: "a" }],
    "garbage.gz": [join(sound, "more"), { status: "warning", code: "TRAILING_GARBAGE", offset: sound.length }],
    "lzw.Z": [fixture("numbers.txt.Z"), { status: "ok", format: "compress", verified: false }],
    "no-suffix": [sound, { status: "ok", format: "gzip", size: text.length, verified: true }],
    "notes.txt": ["x^ looks like a zlib header, but is none", { status: "skipped", ...NOTHING_WRONG }],
    "other.xz": [XZ, { status: "skipped", format: "xz" }],
    "plain.tar": [tarBytes, { status: "ok", format: "tar", entryCount: 2, verified: false }],
    "really-xz.gz": [XZ, { status: "skipped", code: "UNKNOWN_FORMAT", format: "xz" }],
    "secret.zip": [fixture("secret.zip"), { status: "skipped", size: null, verified: false }],
    "sound.tgz": [gzip(tarBytes), { status: "ok", format: "tar+gzip", entryCount: 2, verified: true }],
    "sound.zip": [zipBytes, { status: "ok", format: "zip", entryCount: 2, verified: true }],
    "text.gz": ["<html>Not found</html>", { status: "damaged", code: "UNKNOWN_FORMAT" }],
    "unsafe.tar": [tar([{ name: "../a" }]), { status: "warning", entry: "../a" }],
    "zeros.tar": [Buffer.alloc(10240), { status: "warning", format: "tar", entryCount: 0 }],
    "zeros.tgz": [Buffer.alloc(10240), { status: "damaged", format: null }],
    "zeros.zip": [Buffer.alloc(10240), { status: "damaged", format: null }],
    zlib: [deflateSync(text), { status: "ok", format: "zlib", verified: true }],
  };
  const files = Object.fromEntries(Object.entries(VERDICTS).map(([name, [bytes]]) => [`t/${name}`, bytes]));

  test("gives each file of a folder its verdict, in order", () => {
    const { status, lines } = audit(files, "-xrt t");
    const names = Object.keys(VERDICTS).sort();
    expect(lines).toMatchObject(names.map((name) => ({ file: `t/${name}`, ...VERDICTS[name][1] })));
    expect(status).toBe(1);
  });

  test("fails beside a cut file that is no archive, while -rt keeps gzip's meaning", () => {
    expect(audit({ "t/a.tgz": gzip(tarBytes), "t/b.sql.gz": files["t/cut.sql.gz"] }, "-xrt t").status).toBe(1);
    const { status, lines } = audit({ "t/a.tgz": files["t/cut-inside.tar.gz"], "t/b.gz.1": "" }, "-rt t");
    expect([status, ...lines.map((line) => line.status)]).toEqual([0, "ok", "skipped"]);
  });

  test.skipIf(lacks("script"))("asks for no password on a terminal", () => {
    const { stdout } = new Sandbox({ "t/s.zip": fixture("secret.zip") }).runOnTerminal("tsgunzip -xrt t", "secret\n");
    expect(stdout).toMatch(/encrypted/);
  });

  test("enters no folder through a link from below it", () => {
    const { status, stdout } = new Sandbox({ "t/a.gz": sound }).run("ln -s . t/b; ln -s . t/c; tsgunzip -xrt --json t");
    expect([status, ...linesOf(stdout).map((line) => line.status)]).toEqual([2, "ok", "skipped", "skipped"]);
  });

  test("says what follows a tarball", () => {
    const tarball = gzip(tarBytes);
    const [{ message }] = audit({ "t/a.tgz": join(tarball, "\n", tarball) }, "-xrt t").lines;
    expect(message).toContain(`(${tarball.length + 1} bytes from byte ${tarball.length}); another member starts`);
  });

  test("checks an encrypted zip with its password, and takes a wrong one for no damage", () => {
    const statusWith = (password) => audit({ "t/s.zip": fixture("secret.zip") }, `-xrt -P '${password}' t`).lines[0];
    expect(statusWith("wrong")).toMatchObject({ status: "skipped", code: "WRONG_PASSWORD" });
    expect(statusWith("secret")).toMatchObject({ status: "ok", verified: true });
  });
});

test.each(["-t", "-xrt"])("%s gives the system's code for a file that cannot be read", (mode) => {
  const sandbox = new Sandbox({ "a.gz": sound, "b.gz": sound });
  const { status, stdout } = sandbox.run(`chmod 0 a.gz; ${AS_USER} tsgunzip ${mode} --json a.gz none.gz b.gz`);
  expect([status, ...linesOf(stdout).map(({ status, code }) => `${status} ${code}`)]).toEqual([
    1,
    "unreadable EACCES",
    "unreadable ENOENT",
    "ok null",
  ]);
});

test("a zip on a pipe has its whole size", () => {
  const { stdout } = new Sandbox().run("cat | tsgunzip -xt --json", zipBytes);
  expect(linesOf(stdout)).toMatchObject([{ status: "ok", compressedSize: zipBytes.length }]);
});

test("a report that cannot be written names stdout", () => {
  expect(audit({ "a.gz": sound }, "-t a.gz > /dev/full")).toMatchObject({
    status: 1,
    stderr: "tsgunzip: stdout: No space left on device\n",
  });
});

test("a read that fails is no damage", () => {
  expect(audit({}, "-t /proc/self/mem").lines).toMatchObject([{ status: "unreadable", code: "EIO" }]);
});

test("--no-verify says that no checksum was checked", () => {
  const { lines } = audit({ "a.gz": withByteFlipped(sound, -6) }, "-t --no-verify a.gz");
  expect(lines).toMatchObject([{ status: "ok", verified: false }]);
});

test("a name that is not UTF-8 gives a line that parses", () => {
  const { stdout } = new Sandbox({ "t/a": sound }).run(`mv t/a t/$'\\xe9\\n'.gz; tsgunzip -rt --json --json t`);
  expect(linesOf(stdout)).toMatchObject([{ file: "t/\udce9\n.gz", status: "ok" }]);
});

test("a file's line comes before the next file is read", async () => {
  const { child, seen, ended } = new Sandbox({ "a.gz": sound }).start("tsgunzip -t --json a.gz -");
  await until(() => seen.stdout.endsWith("\n"));
  child.stdin.end(sound);
  expect(linesOf((await ended).stdout).map(({ file }) => file)).toEqual(["a.gz", "stdin"]);
});

describe("the end of a run", () => {
  const files = { "t/a.gz": sound, "t/b.gz": sound, "t/c.gz": sound.subarray(0, 50), "t/d.txt": "d", "e/e.txt": "e" };

  test.skipIf(lacks("script"))("has a summary on a terminal, if there were several files", () => {
    const sandbox = new Sandbox(files);
    expect(sandbox.runOnTerminal("tsgunzip -xrt t").stdout).toMatch(
      /\n2 ok, 1 skipped, 1 damaged; [\d.]+ \w+ in [\d.]+ s\r\n$/,
    );
    expect(sandbox.runOnTerminal("tsgunzip -t t/a.gz").stdout).toBe("");
  });

  test("has no new line in a log", () => {
    expect(new Sandbox(files).run("tsgunzip -tv t/a.gz t/b.gz").stderr).toBe("t/a.gz:\t OK\nt/b.gz:\t OK\n");
  });

  test.each(["-rt", "-xrt"])("has a note if %s found nothing to check", (mode) => {
    const stderr = "tsgunzip: e: found nothing to check\n";
    expect(new Sandbox(files).run(`tsgunzip ${mode} e`)).toMatchObject({ ...OK, stderr });
  });

  test.each(["-t t/a.gz t/b.gz", "-rt t", "-xrt t"])("has a full forced bar after %s", (words) => {
    const { stderr } = new Sandbox(files).stepClock(2000).run(`tsgunzip --progress ${words}`);
    expect(stderr.match(/\d+%/g).at(-1)).toBe("100%");
  });
});
