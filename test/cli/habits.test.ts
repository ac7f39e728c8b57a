// Command lines that were meant for tar, zip or unzip.

import { describe, expect, test } from "vitest";
import { zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";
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

describe("a refusal changes nothing, and prints a command that works", () => {
  test.each([
    ["tsgzip -r p.zip proj", "tsgzip --archive p.zip proj"],
    ["tsgzip -9 p.tgz proj/a proj/b.o", "tsgzip --archive p.tgz -9 proj/a proj/b.o"],
    ["tsgzip -cf p.tar proj", "tsgzip --archive p.tar.gz proj"],
    ["tsgzip -czf p.tgz -C proj a", "tsgzip --archive p.tgz -C proj a"],
    ["tsgunzip -czvf 'my backup' proj", "tsgzip --archive 'my backup' --format gzip -v proj"],
    ["tsgzip -czf - proj", "tsgzip --archive - --format gzip proj"],
    ["tsgzip -cz proj", "tsgzip --archive - --format gzip proj"],
    ["tsgzip czf p.tgz proj", "tsgzip --archive p.tgz proj"],
    ["tsgzip -r p.zip proj -x '*.o' '*.a'", "tsgzip --archive p.zip proj --exclude '*.o' --exclude '*.a'"],
    ["tsgzip --archive p.zip proj -x '*.o'", "tsgzip --archive p.zip proj --exclude '*.o'"],
    ["tsgunzip xzf a.tgz -C out", "tsgunzip -xzf a.tgz -C out"],
    ["tsgunzip tvf a.tgz", "tsgunzip -tzvf a.tgz"],
    ["tsgunzip -x -P secret a.tgz -d out", "tsgunzip -x -P PASSWORD a.tgz -C out"],
    ["tsgunzip -xf a.tgz d/a d/b", "tsgunzip -x -f a.tgz --member d/a --member d/b"],
    ["tsgunzip xzpkf a.tgz", "tsgunzip -xzkf a.tgz"],
    ["tsgzip caf p.tgz proj", "tsgzip --archive p.tgz proj"],
    ["tsgzip -czf a.tgz proj", "tsgzip --archive a.tgz -f proj"],
    ["tsgzip -r a.zip proj -x '*.o'", "tsgzip --archive a.zip --update proj --exclude '*.o'"],
    ["tsgunzip a.zip -d out", "tsgunzip -x a.zip -C out"],
  ])("%s", (typed, meant) => {
    const sandbox = project();
    const before = sandbox.run(FILES).stdout;
    const { status, stdout, stderr } = sandbox.run(typed);
    expect([status, stdout, /: (ts\w+ .*)/.exec(stderr)?.[1]]).toEqual([1, "", meant]);
    expect(sandbox.run(FILES).stdout).toBe(before);
    expect(sandbox.run(meant).status).toBe(0);
  });

  test("but not all of a glob's thousand files", () => {
    const { stderr } = project().run("tsgzip p.zip $(seq 1000)");
    expect(stderr).toMatch(/--archive p.zip 1 2 .* 19 \.\.\.\n/);
  });
});

test.each([
  ["a file that is named like tar's letters", "tsgzip -c proj/a > xzf.gz; tszcat xzf xzf", "aa"],
  ["an archive that exists", "cp proj/a p.zip; tsgzip p.zip proj/a && ls p.*", "p.zip.gz\n"],
  ["tars of which the first is gone", "cp proj/a 2.tar; tsgzip 1.tar 2.tar || ls 2.*", "2.tar.gz\n"],
  ["a glob without a match", "tsgzip *.tar proj/a || ls proj/a*", "proj/a.gz\n"],
  ["-d before a missing file", "tsgunzip -d gone.gz a.zip || ls a", "a\n"],
  ["-d before a glob that starts with a folder", "mkdir 0; tsgunzip -d * || ls a.tar", "a.tar\n"],
  ["tsgzip -x", "cp a.tgz b.tgz; tsgzip -f a.tgz b.tgz -x a.tgz && cat d/a", "new"],
])("%s is no habit", (_, script, stdout) => {
  expect(project().run(script)).toMatchObject({ status: 0, stdout });
});

test("-r with a zip that exists says what it does", () => {
  const { status, stderr } = project().run("tsgzip -r a.zip proj");
  expect([status, stderr]).toEqual([0, expect.stringMatching(/in place.*--archive FILE --update\n$/)]);
});

test("a gzip file that is also an entry stops -xf before anything is replaced", () => {
  const archive = gzip(tar([{ name: "a", content: "new" }, { name: "db.gz" }]));
  const sandbox = new Sandbox({ "n.tgz": archive, "db.gz": gzip("q"), a: "mine" });
  const { stdout, stderr } = sandbox.run("tsgunzip -xf n.tgz db.gz; cat a");
  expect([stdout, stderr]).toEqual(["mine", expect.stringContaining("--member db.gz")]);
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

  test("and -z alone is a mistake", () => {
    expect(project().run("tszcat -z a.tgz")).toMatchObject({ status: 1, stderr: expect.stringMatching(/-z needs -x/) });
  });
});
