// File systems that refuse times, modes, links or removals, and a system that is short of threads.

import fs from "node:fs";
import { afterEach, describe, expect, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import { ARCHIVE_KINDS, isRoot, OK, pathsIn, refuse, thrownBy, unpack } from "../support/archives.js";
import { lacks, ROOT, Sandbox, TSGUNZIP } from "../support/command.js";
import { bentZip, gzip, withByteFlipped } from "../support/containers.js";
import { withAes } from "../support/encrypted.js";
import { hardLink, tar } from "../support/tars.js";

const TREE = [
  { name: "d/", mode: 0o555 },
  { name: "d/link", target: "a" },
  { name: "d/a", content: "one", mode: 0o777 },
  { name: "z", content: "two" },
];

afterEach(() => vi.restoreAllMocks());

describe.each(ARCHIVE_KINDS)("a %s", (_, archiveOf) => {
  test.each([
    ["times", ["futimesSync", "lutimesSync"]],
    ["modes", ["fchmodSync", "chmodSync"]],
    ["times and modes", ["futimesSync", "lutimesSync", "fchmodSync", "chmodSync"]],
  ])("is unpacked with one warning where %s are refused", (kinds, calls) => {
    refuse(calls);
    const result = unpack(archiveOf(TREE));
    expect(result).toMatchObject({
      failures: [],
      paths: ["d", "d/a", "d/link", "z"],
      warnings: [`some ${kinds} were not kept, since the system refused them (Refused)`],
    });
    expect(result.textOf("d/link")).toBe("one");
  });

  test("gives status 0 and one note on such a mount", ({ skip }) => {
    skip(lacks("strace"), "strace is not installed");
    const sandbox = new Sandbox({ a: archiveOf(TREE) });
    const onMount = "strace -f -o /dev/null -e inject=utimensat,fchmod,?chmod,fchmodat:error=EPERM";
    expect(sandbox.run(`${onMount} tsgunzip -x a && cat d/link z`)).toMatchObject({
      status: 0,
      stdout: "onetwo",
      stderr:
        "tsgunzip: a: some times and modes were not kept, since the system refused them (Operation not permitted)\n",
    });
  });

  test("loses only the link that cannot be made", () => {
    const sandbox = new Sandbox();
    refuse(["symlinkSync"]);
    const entries = [{ name: "link", target: "z" }, { name: "z" }];
    expect(unpack(archiveOf(entries), {}, sandbox)).toMatchObject({ failures: [["link", "EPERM"]], paths: ["z"] });
  });

  test("loses only its link under Node's permission model", () => {
    const sandbox = new Sandbox({ a: archiveOf([{ name: "link", target: "z" }, { name: "z" }]) });
    const flag = process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission";
    const node = `node --no-warnings ${flag} --allow-fs-read='*' --allow-fs-write="$PWD/*"`;
    const { status, stderr } = sandbox.run(`${node} ${TSGUNZIP} -x -C out a`);
    expect([status, stderr, pathsIn(sandbox.path("out"))]).toEqual([1, expect.stringContaining("a: link: "), ["z"]]);
  });
});

describe("where there are no hard links", () => {
  const content = "x".repeat(300_000);
  const archive = tar([{ name: "a", content }, hardLink("b", "a"), hardLink("d/c", "b")]);

  test.each(["EPERM", "ENOTSUP", "EMLINK", "EXDEV"])("%s gives copies, and one warning", (code) => {
    refuse(["linkSync"], code);
    const { failures, warnings, textOf, statsOf } = unpack(archive);
    expect([failures, warnings]).toEqual([[], [expect.stringContaining("the linked files were copied")]]);
    expect(["b", "d/c"].map((path) => textOf(path) === content)).toEqual([true, true]);
    expect(statsOf("d/c")).toMatchObject({ nlink: 1, mtimeMs: 1.5e12 });
  });

  test("the copies count against maxOutput, as the links do not", () => {
    expect(unpack(archive, { maxOutput: 2 * content.length }).statsOf("a").nlink).toBe(3);
    refuse(["linkSync"]);
    expect(unpack(archive, { maxOutput: 3 * content.length }).failures).toEqual([]);
    const sandbox = new Sandbox();
    expect(thrownBy(() => unpack(archive, { maxOutput: 3 * content.length - 1 }, sandbox)).code).toBe("OUTPUT_LIMIT");
    expect(sandbox.names()).toEqual([]);
  });
});

describe.each([
  ["fails", () => refuse(["unlinkSync", "rmSync"], "EIO")],
  ["does nothing", () => ["unlinkSync", "rmSync"].map((name) => vi.spyOn(fs, name).mockReturnValue())],
])("where a removal %s", (_, breakRemovals) => {
  const entry = { name: "Zoë", content: "new" };
  test.each([
    ["a zip's entry with a wrong CRC", bentZip([{ ...entry, crc: 1 }]), "could not be removed"],
    ["a zip's entry with a wrong password", bentZip([withAes(entry, "other")]), "could not be removed"],
    ["a tar's entry with a wrong CRC", withByteFlipped(gzip(tar([entry])), -6), "mismatch"],
  ])("%s does not replace a good file", (_, archive, message) => {
    const sandbox = new Sandbox({ "out/Zoë": "good" });
    breakRemovals();
    expect(() => unpack(archive, { overwrite: true, password: "secret" }, sandbox)).toThrow(message);
    expect(String(sandbox.read("out/Zoë"))).toBe("good");
  });
});

test.each(ARCHIVE_KINDS)(
  "in a %s, a rename that fails costs only its item, and leaves the old file",
  (_, archiveOf) => {
    const sandbox = new Sandbox({ "out/a": "old", "out/b": "old" });
    vi.spyOn(fs, "renameSync").mockImplementationOnce(() => {
      throw Object.assign(new Error("ENOSPC: no space left, rename"), { code: "ENOSPC", syscall: "rename" });
    });
    const archive = archiveOf(["a", "b"].map((name) => ({ name, content: "new" })));
    expect(thrownBy(() => unpack(archive, { overwrite: true }, sandbox)).errors).toMatchObject([{ code: "ENOSPC" }]);
    expect(sandbox.run("ls -A out; cat out/*").stdout).toBe("a\nb\noldnew");
  },
);

test.for(ARCHIVE_KINDS)(
  "a %s is unpacked from a pipe where libuv's threads cannot start",
  ([, archiveOf], { skip }) => {
    skip(!isRoot, "this machine does not run the tests as root");
    skip(lacks("setpriv", "prlimit"), "util-linux is not installed");
    const content = Buffer.from(sample("incompressible", 3_000_000));
    const sandbox = new Sandbox({ a: archiveOf([{ name: "big", content }]) });
    // The limit counts all threads of a user, so it takes one who has no others. Node itself needs seven.
    const id = 1_000_000 + process.pid;
    const limited = `setpriv --reuid ${id} --regid ${id} --clear-groups prlimit --nproc=9 --core=0`;
    const script = `cp -r ${ROOT}/{bin,dist,package.json} . && cp ${process.execPath} node && chmod -R a+rwX .. &&
    cat a | ${limited} ./node bin/tsgunzip.js -x -C out`;
    expect(sandbox.run(script)).toMatchObject(OK);
    expect([pathsIn(sandbox.path("out")), sandbox.read("out/big")]).toEqual([["big"], content]);
  },
);
