import fs from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { extractArchive } from "../../src/index.js";
import { setTime } from "../../src/io/attributes.js";
import { rename } from "../../src/io/renaming.js";
import { Sandbox } from "../support/command.js";
import { bentZip } from "../support/containers.js";

afterEach(() => vi.restoreAllMocks());

function busy() {
  throw Object.assign(new Error("EBUSY: resource busy or locked"), { code: "EBUSY", syscall: "rename" });
}

test("a rename and a removal that a scanner blocks for a while are tried again", () => {
  for (const name of ["renameSync", "unlinkSync"])
    vi.spyOn(fs, name).mockImplementationOnce(busy).mockImplementationOnce(busy);
  const sandbox = new Sandbox();
  extractArchive(bentZip([{ name: "bad", crc: 1 }, { name: "good" }]), sandbox.folder, { onSkip() {} });
  expect(sandbox.names()).toEqual(["good"]);
});

test("where waiting is in vain, later files wait less", () => {
  vi.spyOn(fs, "renameSync").mockImplementation(busy);
  const sleep = vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
  for (let count = 0; count < 100; count++) expect(() => rename("a", "b")).toThrow("EBUSY");
  expect(sleep.mock.calls.reduce((totalMs, call) => totalMs + call[3], 0)).toBeLessThan(12_000);
});

test("a time keeps its second and its microsecond, and is given as little more as a number allows", () => {
  const sandbox = new Sandbox({ a: "" });
  const given = vi.spyOn(fs, "lutimesSync");
  const afterSetting = (timeNs) => {
    setTime(sandbox.path("a"), timeNs);
    return fs.statSync(sandbox.path("a"), { bigint: true }).mtimeNs;
  };
  expect(afterSetting(1_577_923_199_999_999_900n) / 1000n).toBe(1_577_923_199_999_999n);
  for (let timeUs = 1_577_836_800_000_000n; timeUs < 1_577_836_801_000_000n; timeUs += 997n) {
    expect(afterSetting(1000n * timeUs) / 1000n).toBe(timeUs);
    expect((given.mock.lastCall[2] % 1) * 1e9 - Number(timeUs % 1_000_000n) * 1000).toBeLessThan(240);
  }
});
