import fs from "node:fs";
import { afterEach, describe, expect, test, vi } from "vitest";
import { ARCHIVE_KINDS, AS_USER, isRoot, OK, refuse, thrownBy, unpack, zipOf } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { bentZip, extraField } from "../support/containers.js";
import { hardLink, octal, paxEntry, tar } from "../support/tars.js";

const SAME_OWNER = { sameOwner: true };
const NOT_ROOT = "this machine does not run the tests as root";
const VOLUME = [
  { name: "d/", mode: 0o3775, owner: [1001, 2001] },
  { name: "d/run", mode: 0o6777, owner: [1002, 2002] },
  { name: "d/link", target: "run", owner: [1003, 2003] },
];

afterEach(() => vi.restoreAllMocks());

function ownersOf({ statsOf }, ...paths) {
  return paths.map(statsOf).map(({ uid, gid }) => `${uid}:${gid}`);
}

describe.each(ARCHIVE_KINDS)("a %s", (_, archiveOf) => {
  test("gives a folder, a file and a link each its own owner, and setuid outlasts that", ({ skip }) => {
    skip(!isRoot, NOT_ROOT);
    const result = unpack(archiveOf(VOLUME), SAME_OWNER);
    expect(ownersOf(result, "d", "d/run", "d/link")).toEqual(["1001:2001", "1002:2002", "1003:2003"]);
    expect(["d", "d/run"].map(result.modeOf)).toEqual(["3775", "6777"]);
  });

  test("gives no owner and no special bit unless asked", () => {
    const { statsOf } = unpack(archiveOf(VOLUME));
    for (const path of ["d", "d/run", "d/link"])
      expect([statsOf(path).uid, statsOf(path).mode & 0o7000]).toEqual([process.getuid(), 0]);
  });

  test("gives its owner to a folder that was there, unless old files are skipped", ({ skip }) => {
    skip(!isRoot, NOT_ROOT);
    const ownerWith = (options) => ownersOf(unpack(archiveOf(VOLUME), options, new Sandbox({ "out/d/old": "" })), "d");
    expect(ownerWith(SAME_OWNER)).toEqual(["1001:2001"]);
    expect(ownerWith({ ...SAME_OWNER, skipOldFiles: true })).toEqual(["0:0"]);
  });

  test("fails where an owner is refused, and then sets no setuid", () => {
    refuse(["fchownSync", "lchownSync"]);
    const sandbox = new Sandbox();
    const { errors } = thrownBy(() => unpack(archiveOf(VOLUME), SAME_OWNER, sandbox));
    expect(errors).toMatchObject(Array(3).fill({ code: "EPERM", message: "cannot set its owner: Refused" }));
    expect(fs.statSync(sandbox.path("out/d/run")).mode & 0o7777).toBe(0o777);
  });

  test("fails where a mode is refused", () => {
    refuse(["fchmodSync"]);
    const archive = archiveOf([{ name: "a", mode: 0o4755, owner: [process.getuid(), process.getgid()] }]);
    expect(() => unpack(archive, SAME_OWNER)).toThrow("cannot set its mode");
  });

  test("--same-owner gives status 0 to root, and 1 to one who may not give files away", ({ skip }) => {
    skip(!isRoot, NOT_ROOT);
    skip(lacks("setpriv"), "setpriv is not installed");
    const sandbox = new Sandbox({ a: archiveOf(VOLUME) });
    const script = "tsgunzip -x --same-owner -C out a && stat -c '%a %u:%g' out/d/run";
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "6777 1002:2002\n" });
    expect(sandbox.run(`${AS_USER} tsgunzip -x --same-owner -C other a`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("other/d/run: cannot set its owner: Operation not permitted"),
    });
  });
});

describe("in a tar", () => {
  const owned = (name, id, userName = "", groupName = "") => ({
    name,
    fields: { 108: octal(id, 8), 116: octal(id, 8), 265: userName, 297: groupName },
  });

  test("a name counts before the number where the system has it, and pax before the header", ({ skip }) => {
    skip(!isRoot, NOT_ROOT);
    const entries = [
      owned("user", 1001, "root", "no-such-group"),
      owned("group", 1001, "no-such-user", "root"),
      paxEntry(Object.entries({ uid: 3_000_000_000, gname: "root" })),
      owned("pax", 1001, "", "no-such-group"),
    ];
    const owners = ownersOf(unpack(tar(entries), SAME_OWNER), "user", "group", "pax");
    expect(owners).toEqual(["0:1001", "1001:0", "3000000000:0"]);
  });

  test.for(["made", "copied"])("a hard link that is %s has its file's owner and setuid", (how, { skip }) => {
    skip(!isRoot, NOT_ROOT);
    if (how === "copied") refuse(["linkSync"]);
    const file = { ...owned("a", 1001), mode: 0o4755 };
    const result = unpack(tar([file, { ...file, ...hardLink("b", "a") }]), SAME_OWNER);
    expect(ownersOf(result, "a", "b")).toEqual(["1001:1001", "1001:1001"]);
    expect(["a", "b"].map(result.modeOf)).toEqual(["4755", "4755"]);
  });

  test("a hard link's header does not change its file's owner", ({ skip }) => {
    skip(!isRoot, NOT_ROOT);
    const result = unpack(tar([{ ...owned("a", 1001), mode: 0o4755 }, hardLink("b", "a")]), SAME_OWNER);
    expect([...ownersOf(result, "b"), result.modeOf("b")]).toEqual(["1001:1001", "4755"]);
  });

  test.each([2 ** 32 - 1, 2 ** 32, "many"])("the user number %s is an error", (uid) => {
    expect(() => unpack(tar([paxEntry([["uid", uid]]), { name: "a" }]), SAME_OWNER)).toThrow("cannot set its owner");
  });
});

test("a zip's owner may have any width, and one that is not whole is passed over", ({ skip }) => {
  skip(!isRoot, NOT_ROOT);
  const extras = {
    short: extraField(0x7875, [1, 2, 1, 4, 1, 7]),
    cut: extraField(0x7875, [1, 2, 1, 4, 4, 7]),
    none: "",
  };
  const result = unpack(
    bentZip(Object.entries(extras).map(([name, extra]) => ({ name, extra, mode: 0o106755 }))),
    SAME_OWNER,
  );
  expect(ownersOf(result, ...Object.keys(extras))).toEqual(["1025:7", "0:0", "0:0"]);
  expect(Object.keys(extras).map(result.modeOf)).toEqual(["6755", "6755", "6755"]);
});

test("the threads that share a zip's files give them their owners too", ({ skip }) => {
  skip(!isRoot, NOT_ROOT);
  const entries = Array.from({ length: 1200 }, (_, at) => ({ name: `${at}`, mode: 0o4755, owner: [at, 7], method: 0 }));
  const sandbox = new Sandbox({ a: zipOf(entries) });
  const { stdout, ...rest } = sandbox.run("tsgunzip -x -p2 --same-owner -C out a && stat -c '%n %u:%g %a' out/*");
  expect(rest).toMatchObject(OK);
  expect(stdout.match(/.+/g).sort()).toEqual(entries.map(({ name }) => `out/${name} ${name}:7 4755`).sort());
});

test("--same-owner needs -x", () => {
  expect(new Sandbox().run("tsgunzip --same-owner a.gz")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--same-owner needs --extract"),
  });
});
