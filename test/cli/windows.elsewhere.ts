import fs from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { crc32Combine } from "../../src/index.js";
import { ARCHIVE_KINDS } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { gzip, join, repeatedGzip, withByteFlipped } from "../support/containers.js";
import { lacksWindows, Windows } from "../support/wine.js";

const binary = join("\r\n\n\x1a", sample("incompressible", 300_000));
const OK = { status: 0, stderr: "" };

describe.skipIf(lacksWindows)("on Windows", () => {
  let windows;
  beforeAll(() => {
    windows = new Windows();
  }, 300_000);
  afterAll(() => windows.close());

  test("a file is replaced by its content, with its time", () => {
    const sandbox = new Sandbox({ "d/Größe 报告.gz": gzip(binary) });
    fs.utimesSync(sandbox.path("d/Größe 报告.gz"), 1.5e9, 1.5e9);
    expect(windows.run(sandbox, "tsgunzip", "--synchronous", "d\\Größe 报告.gz")).toMatchObject(OK);
    expect(fs.readdirSync(sandbox.path("d"))).toEqual(["Größe 报告"]);
    expect(sandbox.read("d/Größe 报告")).toEqual(binary);
    expect(fs.statSync(sandbox.path("d/Größe 报告")).mtimeMs).toBe(1.5e12);
  });

  test.each(["zip", "tgz"])("a .%s has / in its names, and under -n the bytes that Linux gives", (suffix) => {
    const sandbox = new Sandbox({ "top/d/e/Größe.txt": binary, "top/d/e/B": "b", "top/d/e/a.log": "" });
    const words = ["-n", "--archive", `windows.${suffix}`, "--exclude", "e\\*.log", "-C", "top", "d\\*"];
    expect(windows.run(sandbox, "tsgzip", ...words)).toMatchObject(OK);
    const script = `tsgzip -n --archive linux.${suffix} --exclude '*.log' -C top d/e && cmp {linux,windows}.${suffix}`;
    expect(sandbox.run(script)).toMatchObject(OK);
  });

  test("a target is overwritten under -f only, and never by damaged data", () => {
    const sandbox = new Sandbox({ "a.gz": gzip("new"), a: "old", "b.gz": withByteFlipped(gzip("new"), -6), b: "old" });
    expect(windows.run(sandbox, "tsgunzip", "a.gz").status).toBe(2);
    expect(windows.run(sandbox, "tsgunzip", "-f", "a.gz", "b.gz").status).toBe(1);
    expect(sandbox.run("ls -A; cat a b").stdout).toBe("a\nb\nb.gz\nnewold");
  });

  test("the input is not overwritten under another letter case", () => {
    const sandbox = new Sandbox({ "a.gz": gzip("a") });
    expect(windows.run(sandbox, "tsgunzip", "-f", "-o", "A.GZ", "a.gz").status).toBe(1);
    expect(sandbox.read("a.gz")).toEqual(gzip("a"));
  });

  test.each([
    ["*.gz", "[1]ab"],
    ["?.GZ", "ab"],
    ["[1]*", "[1]"],
    ["*\\*.gz", "d/ce/c"],
    ["./d/*", "d/c"],
  ])("the pattern %s is expanded", (pattern, stdout) => {
    const files = {
      "a.gz": gzip("a"),
      "b.gz": gzip("b"),
      "[1].gz": gzip("[1]"),
      "d/c.gz": gzip("d/c"),
      "e/c.gz": gzip("e/c"),
    };
    expect(windows.run(new Sandbox(files), "tszcat", pattern)).toMatchObject({ ...OK, stdout });
  });

  test("a pattern without a match is a missing file, and -o takes one match only", () => {
    const sandbox = new Sandbox({ "a.gz": gzip("a"), "b.gz": gzip("b") });
    expect(windows.run(sandbox, "tszcat", "*.zz")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("*.zz: No such file"),
    });
    expect(windows.run(sandbox, "tsgunzip", "-o", "out", "*.gz").stderr).toContain(
      "--output takes one input; for more, use -c and redirect",
    );
  });

  test("-N gives a plain file in the same folder, whatever is stored", () => {
    const stored = ["..\\..\\up", "C:\\top", "C:drive", "a:stream", "NUL", "con.txt", "dot.", "space ", "a?b", ".."];
    const sandbox = new Sandbox(Object.fromEntries(stored.map((name, at) => [`d/${at}.gz`, gzip("x", { name })])));
    expect(windows.run(sandbox, "tsgunzip", "-rN", "d")).toMatchObject(OK);
    expect([sandbox.names(), fs.readdirSync(sandbox.path("d")).sort()]).toEqual([["d"], [..."23456789", "top", "up"]]);
  });

  test.each(ARCHIVE_KINDS)("a name in a %s may have 255 characters, whatever their bytes", (_, archiveOf) => {
    const names = ["x".repeat(255), "报".repeat(255), "y".repeat(256)];
    const sandbox = new Sandbox({ a: archiveOf(names.map((name) => ({ name }))) });
    const { status, stderr } = windows.run(sandbox, "tsgunzip", "-x", "-C", "out", "a");
    expect([status, stderr.match(/too long/g).length]).toEqual([1, 1]);
    // Wine cuts a name to the bytes that Linux takes.
    expect(fs.readdirSync(sandbox.path("out")).sort()).toEqual([names[0], expect.stringMatching(/^报+$/)]);
  });

  test("-o NUL writes no file", () => {
    const sandbox = new Sandbox({ "a.gz": gzip(binary) });
    expect(windows.run(sandbox, "tsgunzip", "-o", "NUL", "a.gz")).toMatchObject(OK);
    expect(sandbox.names()).toEqual(["a.gz"]);
  });

  test("cmd's pipes and redirections keep every byte", () => {
    const sandbox = new Sandbox({ "a.gz": gzip(gzip(binary)) });
    expect(windows.runInCmd(sandbox, "tszcat < a.gz | tszcat > out")).toMatchObject(OK);
    expect(sandbox.read("out")).toEqual(binary);
  });

  test("threads decode a large file", () => {
    const sandbox = new Sandbox({ "a.gz": repeatedGzip(sample("logs", 2_000_000), 300, crc32Combine) });
    expect(windows.run(sandbox, "tsgunzip", "-lq", "-p4", "a.gz")).toMatchObject({
      ...OK,
      stdout: expect.stringContaining(" 600000000 "),
    });
  });

  test("--recover reads standard input, and --range an index", () => {
    const sandbox = new Sandbox({ "bad.gz": join("junk", gzip(binary)), "a.gz": gzip(binary) });
    expect(windows.runInCmd(sandbox, "tsgunzip --recover < bad.gz").bytes).toEqual(binary);
    expect(windows.run(sandbox, "tsgunzip", "--index", "a.gz")).toMatchObject(OK);
    expect(windows.run(sandbox, "tsgunzip", "--range=-10:", "a.gz")).toMatchObject({
      ...OK,
      bytes: binary.subarray(-10),
    });
  });
});
