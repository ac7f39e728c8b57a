import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { extractArchive, writeTar, writeZip } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { join } from "../support/containers.js";

const FOLDERS = `${"é".repeat(100)}/`.repeat(20);
const pathOf = (byteCount, letter = "f") => FOLDERS + letter.repeat(byteCount - Buffer.byteLength(FOLDERS));

describe.each([
  ["tar", writeTar],
  ["zip", writeZip],
])("in a %s", (_, write) => {
  const archiveWith = (data) =>
    join(
      ...write([
        { name: pathOf(4095), data },
        { name: `${pathOf(4095, "d")}/`, mode: 0o700 },
        { name: pathOf(4095, "l"), type: "link", data: "target" },
      ]),
    );

  test("paths of 4,095 bytes are unpacked into a folder of any length, and replaced there", async () => {
    const target = `${"t".repeat(200)}/`.repeat(9);
    const sandbox = new Sandbox({ old: archiveWith("old") });
    expect(sandbox.run(`tsgunzip -x -C ${target} old`)).toMatchObject({ status: 0, stderr: "" });
    const openCount = fs.readdirSync("/proc/self/fd").length;
    expect(extractArchive(archiveWith("new"), sandbox.path(target), { overwrite: true })).toHaveLength(3);
    await Promise.resolve();
    expect(fs.readdirSync("/proc/self/fd").length).toBeLessThanOrEqual(openCount);
    const script = `cd ${target}; ls -A | wc -l; cat ${pathOf(4095)}; readlink ${pathOf(4095, "l")}; stat -c %a ${pathOf(4095, "d")}`;
    expect(sandbox.run(script).stdout).toBe("1\nnewtarget\n700\n");
    expect(sandbox.run(`tsgzip --archive again.tgz -C ${target} . && tar -tf again.tgz | wc -l`).stdout).toBe("23\n");
  });

  test("a path of one byte more is skipped", () => {
    const sandbox = new Sandbox({ a: join(...write([{ name: pathOf(4096), data: "" }])) });
    expect(sandbox.run("tsgunzip -x a").stderr).toContain("its path is longer than 4095 bytes");
  });
});
