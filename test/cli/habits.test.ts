// Command lines that were meant for tar, zip or unzip.

import { describe, expect, test } from "vitest";
import { extractArchive } from "../../src/index.js";
import { errorOf } from "../../src/io/errors.js";
import { zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";
import { parseChecked } from "../support/options.js";
import { tar } from "../support/tars.js";

const TARBALL = gzip(
  tar([
    { name: "d/a", content: "new" },
    { name: "d/b", content: "new" },
  ]),
);
const project = () =>
  new Sandbox({ "proj/a": "a", "proj/b.o": "b", "a.tgz": TARBALL, "a.zip": zipOf([{ name: "z" }]) });
const FILES = "find . -type f | sort";

test.each([
  ["tsgzip -r p.zip proj", "use --archive"],
  ["tsgzip -9 p.tgz proj/a proj/b.o", "use --archive"],
  ["tsgzip -cf p.tar proj", "use --archive"],
  ["tsgzip -czf p.tgz -C proj a", "use tsgzip --archive"],
  ["tsgunzip -czvf 'my backup' proj", "use tsgzip --archive"],
  ["tsgzip -czf - proj", "use tsgzip --archive"],
  ["tsgzip -czf a.tgz proj", "use tsgzip --archive"],
  ["tsgzip czf p.tgz proj/a", "use tsgzip --archive"],
  ["tsgzip caf p.tgz proj/a", "use tsgzip --archive"],
  ["tsgzip cvf backup proj/a", "use tsgzip --archive"],
  ["tsgzip -r p.zip proj -x '*.o' '*.a'", "with --exclude"],
  ["tsgzip --archive p.zip proj -x '*.o'", "use --exclude"],
  ["tsgunzip xzf a.tgz -C out", "need a dash"],
  ["tsgunzip fxz a.tgz", "need a dash"],
  ["tsgunzip xzfC a.tgz out", "need a dash"],
  ["tsgunzip -xf -d out a.zip", "with -C"],
  ["tsgunzip -xdf a.zip -d out", "with -C"],
  ["tsgzip -rf a.zip proj -x '*.o'", "with --exclude"],
  ["mkdir d; tsgunzip -xf a.tgz d", "use --member"],
  ["tsgunzip tvf a.tgz", "need a dash"],
  ["tsgunzip xzpkf a.tgz", "need a dash"],
  ["tsgunzip -xf a.tgz -d out", "with -C"],
  ["tsgunzip a.zip -d out", "with -C"],
  ["tsgunzip -xf a.tgz d/a d/b", "use --member"],
  ["tsgunzip -xzf a.tgz -C one d/a -C two d/b", "a second -C"],
  ["tsgzip --archive p.zip -C proj a -C . a.tgz", "a second -C"],
  ["tsgzip --archive p.zip -C proj -T /dev/null -C . a.tgz", "a second -C"],
])("%s changes nothing, and the message says %s", (typed, advice) => {
  const sandbox = project();
  const before = sandbox.run(FILES).stdout;
  const { status, stdout, stderr } = sandbox.run(`${typed}; status=$?; ${FILES}; exit $status`);
  expect([status, stdout, stderr]).toEqual([1, before, expect.stringContaining(advice)]);
});

test.each([
  ["tsgzip -k p.zip proj/a", "proj/a.gz", "use --archive"],
  ["tsgunzip -k xzf a.tgz", "a.tar", "need a dash"],
  ["tsgunzip -x a.zip -d out", "z", "with -C"],
  ["tsgunzip -x a.tgz d/a", "d/b", "use --member"],
  ["tsgunzip -xf a.zip gone", "z", "use --member"],
  ["mkdir d; tsgunzip -xf *", "d/b", "use --member"],
  ["mkdir d; rm a.zip; tsgunzip -xf *", "d/b", "use --member"],
  ["tsgunzip -d out a.zip", "a", "with -C"],
  ["tsgzip --archive p.zip a -C proj b.o", "p.zip", "applies to all paths"],
])("%s makes %s, with a note", (typed, made, advice) => {
  const { stdout, stderr } = project().run(`${typed}; ls ${made}`);
  expect([stdout, stderr]).toEqual([`${made}\n`, expect.stringContaining(advice)]);
});

test.each([
  ["a file that is named like tar's letters", "tsgzip -c proj/a > xzf.gz; tszcat xzf xzf", "aa"],
  ["an archive that exists", "cp proj/a p.zip; tsgzip p.zip proj/a && ls p.*", "p.zip.gz\n"],
  ["tars of which the first is gone", "cp proj/a 2.tar; tsgzip 1.tar 2.tar || ls 2.*", "2.tar.gz\n"],
  ["a glob without a match", "tsgzip *.tar proj/a || ls proj/a*", "proj/a.gz\n"],
  ["-d before a missing file", "tsgunzip -d gone.gz a.zip || ls a", "a\n"],
  ["-d before a glob that starts with a folder", "mkdir 0; tsgunzip -d * || ls a.tar", "a.tar\n"],
  ["-d before a folder and a zip", "rm -r proj a.tgz; mkdir 0; tsgunzip -d * || ls a", "a\n"],
  ["a missing file with tar's letters in another order", "tsgzip fat proj/a || ls proj/a*", "proj/a.gz\n"],
  ["-C twice with nothing between", "tsgunzip -x -C one -C two a.zip && ls two", "z\n"],
  ["tsgzip -x", "cp a.tgz b.tgz; tsgzip -f a.tgz b.tgz -x a.tgz && cat d/a", "new"],
])("%s is no habit", (_, script, stdout) => {
  expect(project().run(script)).toMatchObject({ status: 0, stdout });
});

test("-r with a zip that exists says what it does", () => {
  const { status, stderr } = project().run("tsgzip -r a.zip proj");
  expect([status, stderr]).toEqual([0, expect.stringMatching(/in place.*--archive FILE --update\n$/)]);
});

test("a file in another folder that is also an entry stops -xf before anything is replaced", () => {
  const archive = gzip(tar([{ name: "a", content: "new" }, { name: "d/db.gz" }]));
  const sandbox = new Sandbox({ "n.tgz": archive, "d/db.gz": gzip("q"), a: "mine" });
  const { stdout, stderr } = sandbox.run("tsgunzip -xf n.tgz d/db.gz; cat a");
  expect([stdout, stderr]).toEqual(["mine", expect.stringMatching(/not only d\/db.gz; .*--member/)]);
});

describe("with -z, the letters are tar's", () => {
  test.each(["-xzf a.tgz", "-zxvf a.tgz", "-xzf - < a.tgz"])("%s unpacks and overwrites", (words) => {
    const sandbox = new Sandbox({ "a.tgz": TARBALL, "d/a": "old" });
    expect(sandbox.run(`tsgunzip ${words} && cat d/*`)).toMatchObject({ status: 0, stdout: "newnew" });
  });

  test.each([
    ["-xzkf", 2],
    ["--skip-old-files -xzf", 0],
  ])("%s keeps what exists", (words, status) => {
    const sandbox = new Sandbox({ "a.tgz": TARBALL, "d/a": "old" });
    expect(sandbox.run(`tsgunzip ${words} a.tgz; echo $?; cat d/*`).stdout).toBe(`${status}\noldnew`);
  });

  test("the words after the archive pick entries", () => {
    const sandbox = new Sandbox({ "a.tgz": TARBALL, "d/a": "old" });
    expect(sandbox.run("tsgunzip -xzf a.tgz d/b && cat d/*")).toMatchObject({ status: 0, stdout: "oldnew" });
    expect(sandbox.run("tsgunzip -xzf a.tgz mistyped.txt; echo $?; cat d/a").stdout).toBe("1\nold");
    expect(sandbox.run("tsgunzip -tzf a.tgz d/b").stdout).toBe("d/b\n");
  });

  test("-tzf lists the names, and -tzvf the long rows", () => {
    const sandbox = project();
    expect(sandbox.run("tsgunzip -tzf a.tgz")).toMatchObject({ status: 0, stdout: "d/a\nd/b\n", stderr: "" });
    expect(sandbox.run("tsgunzip -tzvf a.tgz").stdout).toMatch(/^(-rw\S+ +3 \S+ d\/[ab]\n){2}$/);
    expect(sandbox.names()).toEqual(["a.tgz", "a.zip", "proj"]);
  });

  test("every other letter is one that means the same to tar, or is refused", () => {
    const isTaken = (letter) => !errorOf(() => parseChecked("tsgunzip", [`-xz${letter}f`, "a.tgz"]));
    const letters = [..."abcdefghijklmnopqrstuvwxyz"].flatMap((letter) => [letter, letter.toUpperCase()]);
    expect([...letters, ..."0123456789"].filter(isTaken).join("")).toBe("abcCfkmnOqtvxz");
    expect(() => parseChecked("tsgunzip", ["-P", "secret", "--gzip", "-xf", "a.tgz"])).toThrow("is --password");
    expect(parseChecked("tsgunzip", ["-p2", "--list", "-xzf", "a.tgz"])).toMatchObject({ threads: 2 });
  });

  test("and -z alone is a mistake", () => {
    expect(project().run("tszcat -z a.tgz")).toMatchObject({ status: 1, stderr: expect.stringMatching(/-z needs -x/) });
  });
});

test.each([
  ["a.tgz", "d/a"],
  ["a.zip", "z"],
])("-m and the option touch give the files of %s the present time", (archive, path) => {
  const sandbox = project();
  extractArchive(sandbox.path(archive), sandbox.path("touched"), { touch: true });
  const script = `tsgunzip -xm -C m ${archive}; tsgunzip -x -C stored ${archive}; find m stored touched -path '*/${path}' -mmin -60`;
  expect(sandbox.run(script).stdout).toBe(`m/${path}\ntouched/${path}\n`);
});
