import fs from "node:fs";
import { expect, test } from "vitest";
import { Sandbox, until } from "../support/command.js";
import { bentZip, gzip, join, withByteFlipped, zipLink } from "../support/containers.js";
import { hardLink, SPARSE_CONTENT, SPARSE_FORMS, tar, tarEntry, tarFolder, tarLink } from "../support/tars.js";

const OK = { status: 0, stderr: "" };
const A = { name: "d/a", content: "first\n", mode: 0o4777 };
const B = { name: "d/b", content: "second\n" };
const TREE = tar([tarFolder("d/", 0o777), A, B, tarLink("d/l", "a"), hardLink("d/h", "d/a")]);
const ZIP = bentZip([{ name: "d/" }, { ...A, mode: 0o100640 }, B, zipLink("d/l", "a")]);
const failure = (status, pattern) => ({ status, stderr: expect.stringMatching(pattern) });

test("-x unpacks a tar from a file or a pipe, under the umask, and overwrites under -f only", () => {
  const sandbox = new Sandbox({ tarball: gzip(TREE), plain: TREE });
  const script =
    "umask 027; tsgunzip -x tarball && cat plain | tsgunzip -x -C o --strip-components 1 && stat -c %a d d/a && cat o/h";
  expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "750\n750\nfirst\n" });
  sandbox.write("d/b", "mine");
  expect(sandbox.run("tsgunzip -x --member d/b plain")).toMatchObject(failure(2, /d\/b: already exists/));
  expect(sandbox.run("cat tarball | tsgunzip -xf && cat d/b")).toMatchObject({ ...OK, stdout: B.content });
});

test("-xl, -xt and -xc take both kinds, and write no file", () => {
  const sandbox = new Sandbox({ "a.tgz": gzip(TREE), "a.zip": ZIP });
  expect(sandbox.run("tsgunzip -xl --member 'd/[alh]' a.tgz a.zip").stdout.split("\n")).toEqual([
    "-rwsrwxrwx            6 2017-07-14T02:40:00Z d/a",
    "lrwxrwxrwx            0 2017-07-14T02:40:00Z d/l -> a",
    "hrw-r--r--            0 2017-07-14T02:40:00Z d/h link to d/a",
    "-rw-r-----            6 2020-01-01T00:00:00Z d/a",
    "lrwxrwxrwx            1 2020-01-01T00:00:00Z d/l -> a",
    "",
  ]);
  const facts = {
    file: "a.tgz",
    number: 4,
    name: "d/l",
    type: "link",
    mode: 0o777,
    size: 0,
    mtime: "2017-07-14T02:40:00Z",
    linkTarget: "a",
  };
  expect(JSON.parse(sandbox.run("tsgunzip -xl --json --member 4 a.tgz").stdout)).toEqual(facts);
  const script = "tsgunzip -xt a.tgz a.zip && tszcat -x --member d/b a.tgz a.zip";
  expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "second\nsecond\n" });
  expect(sandbox.run("tsgunzip -xc --member d/h a.tgz")).toMatchObject(failure(2, /is a link to d\/a/));
  expect(sandbox.names()).toEqual(["a.tgz", "a.zip"]);
});

test("--member finds a name by its bytes", () => {
  const sandbox = new Sandbox({ a: tar([{ name: join("caf", [0xe9]), content: "x" }]) });
  expect(sandbox.run("tszcat -x --member $'caf\\xe9' a")).toMatchObject({ ...OK, stdout: "x" });
});

test("-xc prints holes, which --max-output counts", () => {
  const sandbox = new Sandbox({ a: tar(SPARSE_FORMS["type S"]) });
  expect(sandbox.run("tsgunzip -xc a").bytes).toEqual(SPARSE_CONTENT);
  expect(sandbox.run("tsgunzip -xc --max-output 1M a")).toMatchObject({
    ...failure(1, /raise --max-output/),
    stdout: "",
  });
});

test("skipped entries are named, with the option that would allow them", () => {
  const entries = [
    tarLink("python", "/usr/bin/python3"),
    { name: "/etc/a" },
    { name: "/etc/b" },
    { name: "fifo", type: "6" },
  ];
  const sandbox = new Sandbox({ a: tar(entries) });
  expect(sandbox.run("tsgunzip -xt a")).toMatchObject(failure(1, /python: .*--trust-links/));
  expect(sandbox.run("tsgunzip -x a")).toMatchObject(
    failure(1, /^.*python: .*--trust-links.*\n.*fifo: skipped.*\n.*start with \/.*\n$/),
  );
  expect(sandbox.run("tsgunzip -xfq --trust-links a; echo $?; readlink python").stdout).toBe("2\n/usr/bin/python3\n");
});

test("damage leaves nothing, and --recover keeps the whole entries before it", () => {
  const sandbox = new Sandbox({
    crc: withByteFlipped(gzip(TREE), -6),
    cut: gzip(TREE, { level: 0 }).subarray(0, 2066),
  });
  expect(sandbox.run("tsgunzip -x -C out crc cut")).toMatchObject(
    failure(1, /crc: CRC.*--recover.*\n.*cut: .*--recover/),
  );
  expect(sandbox.names()).toEqual(["crc", "cut"]);
  expect(sandbox.run("tsgunzip -x --recover cut")).toMatchObject(failure(1, /kept the 2 entries.*no checksum/));
  expect(fs.readdirSync(sandbox.path("d"))).toEqual(["a"]);
});

test("garbage after the gzip data is damage unless the tar has ended", () => {
  const sandbox = new Sandbox({ open: join(gzip(tarEntry(A)), "garbage"), ended: join(gzip(tar([B])), "garbage") });
  expect(sandbox.run("tsgunzip -x open")).toMatchObject(failure(1, /nothing was unpacked/));
  expect(sandbox.run("tsgunzip -x ended")).toMatchObject(failure(2, /garbage ignored/));
  expect(fs.readdirSync(sandbox.path("d"))).toEqual(["b"]);
});

test("a second tar after the first is reported", () => {
  const sandbox = new Sandbox({ a: join(gzip(tar([A])), gzip(tar([B]))) });
  expect(sandbox.run("tsgunzip -x a")).toMatchObject(failure(2, /further entries/));
  expect(fs.readdirSync(sandbox.path("d"))).toEqual(["a"]);
});

test("it says what to run for anything else", () => {
  const files = {
    "a.gz": gzip("a"),
    "my a.tar.xz": join([0xfd], "7zXZ\0"),
    "a.txt": "text",
    zst: Buffer.of(0x28, 0xb5, 0x2f, 0xfd),
  };
  expect(new Sandbox(files).run("cat zst | tsgunzip -x a.gz *.xz a.txt -").stderr.split("\n")).toEqual([
    "tsgunzip: a.gz: holds no tar archive; to decompress it, leave out -x",
    "tsgunzip: my a.tar.xz: this looks like xz data; pipe it through xz -dc",
    "tsgunzip: a.txt: not a zip or tar archive: this looks like text that is not compressed; to pick entries, use --member",
    "tsgunzip: stdin: this looks like zstd data; pipe it through zstd -dc",
    "",
  ]);
});

test("without -x a tarball is a gzip file and a tar no zip, and -xr takes only zips", () => {
  const old = tar([{ name: "in.zip", content: ZIP, magic: "" }], Buffer.alloc(0));
  const sandbox = new Sandbox({ "t/a.tar.gz": gzip(TREE), "t/old.tar": old });
  expect(sandbox.run("tsgunzip -xr t && tsgunzip t/a.tar.gz && ls . t").stdout).toBe(".:\nt\n\nt:\na.tar\nold.tar\n");
  expect(sandbox.run("tszcat t/old.tar")).toMatchObject({ ...failure(1, /tar archive.*-x/), stdout: "" });
});

test("an archive on stdin is not replaced by its own entry", () => {
  const files = { "a.tar": tar([{ name: "a.tar" }]), "a.zip": bentZip([{ name: "a.zip" }]) };
  const sandbox = new Sandbox(files);
  for (const [name, bytes] of Object.entries(files)) {
    expect(sandbox.run(`tsgunzip -xf < ${name}`)).toMatchObject(failure(2, /would replace the archive/));
    expect(sandbox.read(name)).toEqual(bytes);
  }
});

test("a wrong --format is named, and damage points to --recover", () => {
  const sandbox = new Sandbox({ a: gzip(TREE), cut: gzip(TREE).subarray(0, -1) });
  expect(sandbox.run("tsgunzip -xl --format zip a")).toMatchObject(failure(1, /not in zip format/));
  expect(sandbox.run("tsgunzip -xt cut")).toMatchObject(failure(1, /--recover may rescue/));
});

test("a signal leaves the folder as it was", async () => {
  const sandbox = new Sandbox();
  const { child, ended } = sandbox.start("exec tsgunzip -x");
  child.stdin.write(join(tarEntry(A), tarEntry({ name: "b", size: 5000 })));
  await until(() => sandbox.temporaryName() && fs.existsSync(sandbox.path(`${sandbox.temporaryName()}/b`)));
  child.kill("SIGTERM");
  expect([(await ended).signal, sandbox.names()]).toEqual(["SIGTERM", []]);
});
