// tsgzip --archive

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { openZip } from "../../src/index.js";
import { lacks, Sandbox, until } from "../support/command.js";
import { parseChecked } from "../support/options.js";

const TREE = { "t/a.txt": "a\n", "t/a/b.log": "b\n", "t/B": "B\n", "t/build/x": "x\n", "t/a/build/y": "y\n" };
const SORTED = ["t/", "t/B", "t/a.txt", "t/a/", "t/a/b.log", "t/a/build/", "t/a/build/y", "t/build/", "t/build/x"];
const namesIn = (zip) => openZip(zip).entries.map(({ name }) => name);
/** Root reads any file, unless it gives that up. */
const AS_USER = process.getuid?.() === 0 ? "setpriv --bounding-set=-dac_override,-dac_read_search" : "";

describe.each([
  ["a.zip", "unzip", "unzip -q ../a.zip"],
  ["a.tar.gz", "tar", "tar -xpf ../a.tar.gz"],
])("%s", (archive, tool, unpack) => {
  test.skipIf(lacks(tool))("data, folders, modes, times, links and odd names come back", () => {
    const sandbox = new Sandbox({ ...TREE, "t/报告 é": "", "t/large": sample("text", 100_000).toString().repeat(50) });
    const { status, stderr } = sandbox.run(`set -e; export LC_ALL=C.UTF-8
      mkdir -m 700 t/empty; chmod 751 t/B; ln -s a t/link; ln -s nowhere t/broken; echo > t/$'caf\\xe9'
      find t ! -type l -exec touch -d '2020-02-03 04:05:07.999999999' {} +
      tsgzip --archive ${archive} t; mkdir out; (cd out; ${unpack})
      facts() { find t -printf '%p %y %l\\n' ! -type l -printf '%p %m %Ts\\n' | sort; }
      diff -r --no-dereference t out/t >&2; diff <(facts) <(cd out; facts) >&2`);
    expect([status, stderr]).toEqual([0, ""]);
  });

  test("under -n only names, contents and execute bits count", () => {
    const make = (folder, umask, names) =>
      `(umask ${umask}; mkdir -p ${folder}/t; cd ${folder}/t; for name in ${names}; do echo $name > $name; done
      chmod +x a; ln -s a link)`;
    const { status, stdout } = new Sandbox().run(`set -e; ${make("one", "022", "a b c")}; ${make("two", "077", "c b a")}
      touch -h -d 2001-01-01 two/t/*; ln two/t/b two/twin; chown -R 5:6 two 2> /dev/null || true
      TZ=Asia/Tokyo tsgzip -n --archive 1${archive} -C one t/c t
      TZ=America/Lima tsgzip -n --archive 2${archive} -C two ./t/
      chmod +x two/t/b; tsgzip -n --archive 3${archive} -C two t
      cmp 1${archive} 2${archive}; cmp -s 2${archive} 3${archive} || echo differs`);
    expect([status, stdout]).toEqual([0, "differs\n"]);
  });

  test("the bytes are the same on any number of threads", () => {
    const text = sample("text", 100_000);
    const files = Array.from({ length: 300 }, (_, at) => [`t/${at % 7}/${at}`, text.subarray(at * at)]);
    const sandbox = new Sandbox({ ...Object.fromEntries(files), "t/3/large": Buffer.alloc(5e6, text) });
    const script = `for p in 1 3; do tsgzip -1 -p$p --archive "$p"${archive} t; done; cmp 1${archive} 3${archive}`;
    expect(sandbox.run(`${script} && tsgunzip -t 3${archive}`)).toMatchObject({ status: 0, stderr: "" });
  });

  test.skipIf(AS_USER && lacks("setpriv"))("an unreadable file fails it, and leaves the old archive", () => {
    const sandbox = new Sandbox({ ...TREE, [archive]: "old" });
    const result = sandbox.run(`chmod 0 t/a/b.log; ${AS_USER} tsgzip -f --archive ${archive} t`);
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^tsgzip: t\/a\/b.log: Permission denied\n.*--ignore-failed-read.*\n$/),
    });
    expect([sandbox.names(), sandbox.read(archive).toString()]).toEqual([[archive, "t"], "old"]);
  });

  /** The pipe holds the command in the middle of the file until the change is made. */
  function changeWhileRead(change) {
    const sandbox = new Sandbox({ a: Buffer.alloc(5e6, sample("incompressible", 100_000)) });
    const format = tool === "tar" ? "gzip" : "zip";
    return sandbox.run(`tsgzip -1 -p1 --format ${format} --archive - a | { head -c1; ${change}; cat; } > /dev/null`);
  }

  test("a file that grows meanwhile gets a warning", () => {
    const expected = { status: 2, stderr: "tsgzip: a: it changed while it was read\n" };
    expect(changeWhileRead("echo >> a")).toMatchObject(expected);
  });

  test("a file that shrinks meanwhile gets a warning", () => {
    const message =
      tool === "tar" ? "shrank while it was read, and was padded with zeros" : "changed while it was read";
    const { status, stderr } = changeWhileRead(": > a");
    expect([status, stderr]).toEqual([2, `tsgzip: a: it ${message}\n`]);
  });
});

test.each([
  ["t/build t t/B", SORTED, ""],
  ["-C t/a .", ["b.log", "build/", "build/y"], ""],
  ["-C t/a ../B build/../b.log", ["B", "b.log"], "../: removed from the start.*build/../: removed"],
  ["--exclude '*.log' --exclude build/ t", ["t/", "t/B", "t/a.txt", "t/a/"], ""],
  ["--exclude ./build --exclude 'a/build/*' --exclude '[A-Z]' -C t .", ["a.txt", "a/", "a/b.log", "a/build/"], ""],
])("%s picks and names its entries", (words, names, notes) => {
  const { status, bytes, stderr } = new Sandbox(TREE).run(`tsgzip --archive - --format zip ${words}`);
  expect([status, namesIn(bytes), stderr]).toEqual([0, names, notes ? expect.stringMatching(RegExp(notes, "s")) : ""]);
});

test("an absolute path loses its root, with a note", () => {
  const sandbox = new Sandbox({ a: "" });
  const { bytes, stderr } = sandbox.run("tsgzip --archive - --format zip $PWD/a");
  expect(namesIn(bytes)).toEqual([sandbox.path("a").slice(1)]);
  expect(stderr).toBe("tsgzip: /: removed from the start of the names\n");
});

test("its own output is left out, whether new, old or stdout", () => {
  const sandbox = new Sandbox({ a: "" });
  for (const words of ["--archive x.zip .", "-f --archive x.zip *", "--archive - --format zip . > x.zip"]) {
    expect(sandbox.run(`tsgzip ${words}`).status).toBe(0);
    expect(namesIn(sandbox.read("x.zip"))).toEqual(["a"]);
  }
});

test("a FIFO is left out with a warning, and a file of /proc is read to its end", ({ skip }) => {
  skip(!fs.existsSync("/proc/version"), "this machine has no /proc");
  const { status, bytes, stderr } = new Sandbox().run(
    "mkfifo f; tsgzip --archive - --format zip -C /proc version $PWD/f",
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining("a regular file or a link -- left out")]);
  expect(openZip(bytes).entries.map((entry) => entry.read())).toEqual([fs.readFileSync("/proc/version")]);
});

test.each([
  ["tsgzip --archive x.zip t missing", 1, "missing: No such file or directory"],
  ["tsgzip --archive x.zip -C t ''", 1, "No such file or directory"],
  ["tsgzip --archive old.zip t", 2, "old.zip: already exists; not overwritten"],
  ["tsgzip -f --archive old.zip old.zip", 1, "would overwrite its only input"],
  ["tsgzip --archive x.zip -C t B ../B", 1, "t/../B: its name in the archive clashes with that of t/B"],
  ["tsgzip --archive x.zip link/B link", 1, "link/B: its name in the archive clashes with that of link"],
])("%s writes nothing", (command, status, message) => {
  const sandbox = new Sandbox({ ...TREE, B: "", "old.zip": "old" });
  expect(sandbox.run(`ln -s t link; ${command}`)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  expect([sandbox.names(), sandbox.read("old.zip").toString()]).toEqual([["B", "link", "old.zip", "t"], "old"]);
});

test.each([
  ["tsgzip --archive a b", "expected a name that ends in .zip, .tar.gz or .tgz"],
  ["tsgzip --archive x.zip", "needs files or folders"],
  ["tsgzip --archive x.zip -o y t", "names the output itself"],
  ["tsgzip --archive x.zip --format zlib t", "writes zip or gzip"],
  ["tsgzip --archive x.zip -l t", "cannot be combined with --archive"],
  ["tsgzip --exclude a b", "--exclude needs --archive"],
  ["tsgunzip --archive x.zip t", "is for tsgzip alone"],
])("%s makes no sense", (line, message) => {
  const [program, ...words] = line.split(" ");
  expect(() => parseChecked(program, words)).toThrow(message);
});

test("a signal leaves no file", async () => {
  const sandbox = new Sandbox();
  const { child, ended } = sandbox.start("truncate -s 100G a; exec tsgzip --archive x.zip a");
  await until(() => sandbox.temporaryName());
  child.kill("SIGINT");
  expect([(await ended).signal, sandbox.names()]).toEqual(["SIGINT", ["a"]]);
});

test.each([
  ["tsgzip t", 2, "t/a"],
  ["tsgzip -r --format zip t", 0, "t/a.zip"],
  ["tsgzip -o t/x.zip t/a", 0, "t/a\nt/x.zip"],
])("%s does what it did, and names --archive", (command, status, listing) => {
  const sandbox = new Sandbox({ "t/a": "a" });
  expect(sandbox.run(command)).toMatchObject({ status, stderr: expect.stringContaining("use --archive") });
  expect(sandbox.run("ls t/*").stdout).toBe(`${listing}\n`);
});
