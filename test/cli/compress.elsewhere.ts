// tsgzip on Windows.

import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { Sandbox } from "../support/command.js";
import { join } from "../support/containers.js";
import { lacksWindows, Windows } from "../support/wine.js";

/** Long enough for three workers. */
const long = join(sample("logs", 12_000_000), sample("incompressible", 1_000_000), "\n");
const OK = { status: 0, stderr: "" };

describe.skipIf(lacksWindows)("on Windows", () => {
  let windows;
  beforeAll(() => {
    windows = new Windows();
  }, 300_000);
  afterAll(() => windows.close());

  test("a file is replaced by the bytes that Linux writes, and keeps its time", () => {
    const sandbox = new Sandbox({ "d/Größe 报告": long });
    fs.utimesSync(sandbox.path("d/Größe 报告"), 1.5e9, 1.5e9);
    const { bytes } = sandbox.run("tsgzip -c d/*");
    expect(windows.run(sandbox, "tsgzip", "-p3", "--synchronous", "--index", "d\\Größe 报告")).toMatchObject(OK);
    expect(fs.readdirSync(sandbox.path("d"))).toEqual(["Größe 报告.gz", "Größe 报告.gzi"]);
    expect(sandbox.read("d/Größe 报告.gz")).toEqual(bytes);
    expect(fs.statSync(sandbox.path("d/Größe 报告.gz")).mtimeMs).toBe(1.5e12);
  });

  test("wildcards are expanded, and a target is overwritten under -f only", () => {
    const sandbox = new Sandbox({ "a.log": "a", "b.log": "b", "b.log.zip": "old" });
    expect(windows.run(sandbox, "tsgzip", "--format", "zip", "*.LOG").status).toBe(2);
    expect(windows.run(sandbox, "tsgzip", "--format", "zip", "-f", "*.log")).toMatchObject(OK);
    expect(sandbox.run("ls -A; tszcat *").stdout).toBe("a.log.zip\nb.log.zip\nab");
  });

  test("cmd's pipes and redirections carry every byte", () => {
    const sandbox = new Sandbox({ long });
    expect(windows.runInCmd(sandbox, "tsgzip < long | tsgzip -d > back")).toMatchObject(OK);
    expect(sandbox.read("back")).toEqual(long);
  });

  test("the index does not overwrite the output under another letter case", () => {
    const sandbox = new Sandbox({ a: "a" });
    expect(windows.run(sandbox, "tsgzip", "-f", "--index", "--index-file", "A.GZ", "a").status).toBe(1);
    expect(gunzipSync(sandbox.read("a.gz")).toString()).toBe("a");
  });
});
