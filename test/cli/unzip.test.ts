import { describe, expect, test } from "vitest";
import { globPattern } from "../../src/archive/glob.js";
import { Sandbox } from "../support/command.js";
import { bentZip, gzip, join, withByteFlipped, zip, zipLink } from "../support/containers.js";
import { tar } from "../support/tars.js";

const OK = { status: 0, stderr: "" };
const A = { name: "d/a.txt", content: "first\n" };
const B = { name: "d/b.csv", content: "second\n" };
const FOLDER = { name: "d/" };
const FOLDER_LATER = { ...FOLDER, content: "", descriptor: "signed" };
const TREE = bentZip([FOLDER, A, B]);
const failure = (status, pattern) => ({ status, stderr: expect.stringMatching(pattern) });

describe("-x", () => {
  test("unpacks a file or a pipe, keeps the archive, and overwrites under -f only", () => {
    const sandbox = new Sandbox({ "a.zip": TREE });
    const script = "tsgunzip -x a.zip && cat a.zip | tsgunzip -x -C x/y && cat d/* x/y/d/b.csv";
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "first\nsecond\nsecond\n" });
    sandbox.write(A.name, "mine");
    expect(sandbox.run("tsgunzip -xq a.zip")).toMatchObject(failure(2, /d\/a.txt: already exists/));
    expect(sandbox.run("cat d/a.txt; tsgunzip -xf a.zip && cat d/a.txt")).toMatchObject({ stdout: "minefirst\n" });
  });

  test("the umask applies only to entries without a mode", () => {
    const sandbox = new Sandbox({ "a.zip": bentZip([{ name: "a", mode: 0o100664 }, { name: "b" }]) });
    const script = "umask 077; tsgunzip -x -C out a.zip && cd out && stat -c %a a b && ls -A";
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "664\n600\na\nb\n" });
  });

  test("names an entry that it skips, as text, and goes on", () => {
    const sandbox = new Sandbox({ "a.zip": bentZip([{ name: "../\x1b[2J" }, A]) });
    const stderr = "tsgunzip: a.zip: ../\\x1b[2J: skipped, since its path has '..' in it\n";
    expect(sandbox.run("tsgunzip -x a.zip")).toMatchObject({ status: 1, stderr });
    expect(sandbox.read(A.name).toString()).toBe(A.content);
  });

  test("never splits a name inside a character, and names --name-encoding once", () => {
    const [folder, file] = [Buffer.of(0x8e, 0x91, 0x97, 0xbf), Buffer.of(0xb1, 0x95, 0x5c)];
    const sandbox = new Sandbox({
      "a.zip": bentZip(["1", "2"].map((end) => ({ name: join(folder, "\\", file, end), host: 0 }))),
    });
    const stderr = expect.stringMatching(/^[^\n]*--name-encoding.*\n$/);
    expect(sandbox.run("tsgunzip -x -C o a.zip && ls o/*")).toMatchObject({
      status: 0,
      stdout: "▒ò\\1\n▒ò\\2\n",
      stderr,
    });
    expect(sandbox.run("cat a.zip | tsgunzip -l")).toMatchObject({ status: 0, stderr });
    expect(sandbox.run("tsgunzip -x --name-encoding cp932 a.zip && ls 資料")).toMatchObject({
      ...OK,
      stdout: "ｱ表1\nｱ表2\n",
    });
    expect(sandbox.run("tsgunzip -x --name-encoding utf-8 a.zip")).toMatchObject(
      failure(1, /cannot be read in the encoding/),
    );
  });

  test("splits a Western name after an accent", () => {
    const sandbox = new Sandbox({ "a.zip": bentZip([{ name: join("caf", [0x82], "\\menu"), host: 0 }]) });
    expect(sandbox.run("tsgunzip -xq a.zip && ls café")).toMatchObject({ ...OK, stdout: "menu\n" });
  });

  test("makes folders that can be entered", () => {
    const sandbox = new Sandbox({
      "a.zip": bentZip([
        { name: "d/", mode: 0o40666 },
        { name: "e/", mode: 0o40600 },
      ]),
    });
    expect(sandbox.run("umask 022; tsgunzip -x a.zip && stat -c %a d e")).toMatchObject({
      ...OK,
      stdout: "755\n700\n",
    });
  });

  test("warns of a second archive after the first, but not of zeros", () => {
    const sandbox = new Sandbox({ "a.zip": join(TREE, TREE), "b.zip": join(TREE, Buffer.alloc(100)) });
    const stderr = `tsgunzip: a.zip: trailing garbage ignored (byte ${TREE.length})\n`;
    expect(sandbox.run("tsgunzip -xf a.zip b.zip")).toMatchObject({ status: 2, stderr });
  });

  test("--max-output counts the whole archive", () => {
    const sandbox = new Sandbox({ "a.zip": TREE });
    expect(sandbox.run("tsgunzip -x --max-output 12 a.zip")).toMatchObject(failure(1, /hold 13 bytes/));
    expect(sandbox.names()).toEqual(["a.zip"]);
  });
});

describe("-x --recover", () => {
  const inner = bentZip([{ name: "inner", content: "x" }]);
  const entries = [
    { ...A, descriptor: "signed" },
    { name: "bad", content: inner, method: 0 },
    { ...B, method: 0, descriptor: "bare" },
    { name: "cut", content: join(inner, "rest"), method: 0, descriptor: "signed" },
  ];
  const whole = zip(entries);
  const cut = withByteFlipped(whole, whole.indexOf(inner) + 32).subarray(0, whole.indexOf("rest"));

  test("unpacks the whole entries of a cut zip, and none of a zip inside it", () => {
    const sandbox = new Sandbox({ "a.zip": cut });
    expect(sandbox.run("tsgunzip -x a.zip")).toMatchObject(failure(1, /may be cut; -x --recover/));
    const result = sandbox.run("cat a.zip | tsgunzip -x --recover; echo $?; cat d/*");
    expect(result).toMatchObject({
      stdout: "1\nfirst\nsecond\n",
      stderr: expect.stringMatching(/bad: CRC.*\n.*cut: .*\n.*: 2\n$/),
    });
    expect(sandbox.names()).toEqual(["a.zip", "d"]);
  });

  test("is plain -x for a sound zip", () => {
    expect(new Sandbox({ "a.zip": TREE }).run("tsgunzip -x --recover a.zip && ls d")).toMatchObject({
      ...OK,
      stdout: "a.txt\nb.csv\n",
    });
  });
});

describe("unzip's habits", () => {
  const untouched = () =>
    new Sandbox({
      "a.zip": TREE,
      "b.tgz": gzip(tar([{ name: "new" }, { name: "existing/keep" }])),
      "existing/keep": "",
      "c.zip": bentZip([A, { name: "lib/old.jar" }]),
    });
  const NAMES = ["a.zip", "b.tgz", "c.zip", "existing"];

  test.each([
    ["-xf a.zip -d out", /with -C\n/],
    ["-xf b.tgz existing/keep", /existing\/keep; .*--member/],
    ["-xf - existing/keep < b.tgz", /existing\/keep; .*--member/],
    ["-xf c.zip lib/old.jar", /lib\/old.jar; .*--member/],
    ["-xf b.tgz existing", /existing\/keep; .*--member/],
    ["-xf c.zip '*.jar'", /lib\/old.jar; .*--member/],
    ["-x a.zip -dout", /-C names/],
    ["-x 'https://example.invalid/a.zip?a&b'", /curl -fL.* tsgunzip -x\n/],
  ])("%s writes nothing", (words, advice) => {
    const sandbox = untouched();
    expect(sandbox.run(`tsgunzip ${words}`)).toMatchObject(failure(1, advice));
    expect(sandbox.names()).toEqual(NAMES);
  });

  test.each([
    ["-xd existing a.zip", /with -C\n/, "d"],
    ["-x a.zip '*.csv'", /--member/, "d"],
    ["-x b.tgz existing/keep", /already exists/, "new"],
  ])("%s replaces nothing unasked, and so runs", (words, advice, made) => {
    const sandbox = untouched();
    expect(sandbox.run(`tsgunzip ${words}`).stderr).toMatch(advice);
    expect(sandbox.names()).toEqual([...NAMES, made].sort());
  });

  test("-d before an archive, and a missing archive, stop nothing", () => {
    const sandbox = new Sandbox({ "a.zip": TREE });
    expect(sandbox.run("tsgunzip -x -d a.zip b.zip")).toMatchObject(failure(1, /b.zip: No such file/));
    expect(sandbox.names()).toEqual(["a.zip", "d"]);
  });

  test("an empty or missing archive of any suffix does not stop the others", () => {
    const sandbox = new Sandbox({ "a.zip": TREE, empty: "" });
    expect(sandbox.run("tsgunzip -xf a.zip empty b.crate")).toMatchObject(failure(1, /empty: .*\n.*b.crate: No such/));
    expect(sandbox.names()).toEqual(["a.zip", "d", "empty"]);
  });

  test("a jar without -x points to it", () => {
    expect(new Sandbox({ "a.jar": TREE }).run("tsgunzip a.jar")).toMatchObject(failure(2, /unknown suffix.*-x/));
  });
});

describe("--member", () => {
  test("that is an entry's exact name picks that entry alone", () => {
    const entries = ["i", "[id]", "d"].map((name) => ({ name, content: name }));
    const sandbox = new Sandbox({ "a.zip": bentZip(entries), "a.tar": tar(entries) });
    const script =
      "set -- --member '[id]'; tszcat $@ a.zip && tszcat -x $@ a.zip && cat a.tar | tszcat -x $@ && tszcat --member '[di]' a.zip";
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "[id][id][id]id" });
  });

  test("takes numbers, names and globs, and reports one that is not there", () => {
    const sandbox = new Sandbox({ "a.zip": TREE });
    const script = "tszcat --member d/b.csv --member 2 a.zip && cat a.zip | tszcat --member '*.csv'";
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "first\nsecond\nsecond\n" });
    const result = sandbox.run("tsgunzip -x --member '*.txt' --member none a.zip || ls d");
    expect(result).toMatchObject({ stdout: "a.txt\n", stderr: expect.stringContaining("no member none") });
  });

  test.each([
    ["*.txt", "d/a.txt", true],
    ["*.txt", "a.txt.gz", false],
    ["*a*1*", "ba\n1", true],
    ["*ab*ab", "abab", true],
    ["*ab*ab", "ab", false],
    ["?", "😀", true],
    ["[!a-c]", "b", false],
    ["[]]+(", "]+(", true],
    ["[z-a]", "[z-a]", true],
    ["*a*a*a*a*a*a*b", "a".repeat(60_000), false],
    ["*.txt", "\udcff".repeat(2 ** 24), false],
    ["a?".repeat(40_000), "ab".repeat(40_000), true],
  ])("glob %$", (glob, name, matches) => {
    expect(globPattern(glob).test(name)).toBe(matches);
  });
});

describe("a zip that stands for one file", () => {
  test("has no folders and no entries of Finder's, and a second file points to -x", () => {
    const sandbox = new Sandbox({
      "a.zip": bentZip([FOLDER, A, { name: "__MACOSX/._a", content: "x" }]),
      "b.zip": TREE,
    });
    const script = "cat a.zip | tszcat && tsgunzip a.zip && cat a";
    expect(sandbox.run(script)).toMatchObject({ ...failure(0, /a.zip: kept, since/), stdout: "first\nfirst\n" });
    expect(sandbox.names()).toContain("a.zip");
    expect(sandbox.run("tszcat b.zip")).toMatchObject({ ...failure(2, /with -x/), stdout: A.content });
  });

  test.each(["odd/", "odd\\"])("has the data of an entry named %s", (name) => {
    const entry = { name, content: "data", host: 0 };
    const sandbox = new Sandbox({
      "a.zip": bentZip([A, entry]),
      "b.zip": zip([FOLDER_LATER, { ...entry, descriptor: "bare" }]),
    });
    expect(sandbox.run("tsgunzip a.zip")).toMatchObject(failure(2, /more than one entry.*input kept/));
    expect(sandbox.run("tszcat b.zip && tszcat < b.zip")).toMatchObject({ ...OK, stdout: "datadata" });
    expect(sandbox.run("tsgunzip -x a.zip && cat odd")).toMatchObject({ ...OK, stdout: "data" });
  });

  test("is kept if a folder hides data, which a size alone is not", () => {
    const sandbox = new Sandbox({
      "hidden.zip": bentZip([{ name: "e/", content: "hidden", size: 0 }, A]),
      "sized.zip": bentZip([{ name: "e/", method: 0, size: 4096 }, A]),
    });
    for (const mode of ["", "-x"])
      expect(sandbox.run(`tsgunzip ${mode} hidden.zip`)).toMatchObject(failure(1, /length|longer/));
    expect(sandbox.run("tsgunzip -x -C o sized.zip && ls -F o")).toMatchObject({ ...OK, stdout: "d/\ne/\n" });
  });

  test("is no link, and stays if it has one", () => {
    const sandbox = new Sandbox({ "a.zip": bentZip([zipLink("link", "target"), A]) });
    expect(sandbox.run("tsgunzip a.zip && cat a")).toMatchObject({ ...failure(0, /kept/), stdout: A.content });
  });

  test("is a link's target if there is no file, though never in place", () => {
    const sandbox = new Sandbox({ "a.zip": bentZip([zipLink("link", "target")]) });
    expect(sandbox.run("tszcat a.zip && cat a.zip | tszcat")).toMatchObject({ ...OK, stdout: "targettarget" });
    expect(sandbox.run("tsgunzip a.zip || ls")).toMatchObject({ ...failure(0, /holds no file/), stdout: "a.zip\n" });
  });

  test("gets its stored name in the encoding that is given, as gzip data does", () => {
    const name = Buffer.of(0xb1, 0xa8);
    const sandbox = new Sandbox({ "a.zip": bentZip([{ name }]), "d/a.gz": gzip("", { name }) });
    expect(sandbox.run("tsgunzip -N --name-encoding gbk a.zip d/a.gz && ls 报 d/报")).toMatchObject(OK);
  });

  const UNDECODABLE = {
    "encrypted.zip": bentZip([{ ...A, flags: 1 }]),
    "bzip2.zip": bentZip([{ ...A, method: 12 }]),
    "split.zip": bentZip([A], { diskNumber: 1 }),
  };
  const DAMAGED = { "crc.zip": bentZip([{ ...A, crc: 1 }]), "cut.zip": TREE.subarray(0, 60), "empty.zip": "" };

  test("is passed over by -r if it cannot be decoded, unless it is named as gzip", () => {
    const files = { ...UNDECODABLE, ...DAMAGED, encrypted: "in the way" };
    const sandbox = new Sandbox({ ...files, "z.gz": gzip("z") });
    expect(sandbox.run("tsgunzip -r .")).toMatchObject(OK);
    expect(sandbox.names()).toEqual([...Object.keys(files), "z"].sort());
    expect(sandbox.run("mv bzip2.zip b.gz; tsgunzip -r .")).toMatchObject(failure(1, /b.gz: .*bzip2/));
  });

  test("-rt and -rl pass over what is not supported, but report damage", () => {
    const script = "tsgunzip -rt . && tsgunzip -rl .";
    expect(new Sandbox(UNDECODABLE).run(script)).toMatchObject(failure(0, /encrypted.zip: passed over/));
    expect(new Sandbox(DAMAGED).run("tsgunzip -rt .")).toMatchObject(failure(1, /crc.zip: .*mismatch/));
  });
});

describe("-t and -l", () => {
  test("-t reports each entry that disagrees with the directory, which -l --no-verify does not read", () => {
    const sandbox = new Sandbox({
      "a.zip": bentZip([
        { ...A, listed: { name: "other" } },
        { ...B, crc: 1 },
      ]),
    });
    expect(sandbox.run("tsgunzip -t a.zip")).toMatchObject(failure(1, /other: .*on its name.*\n.*b.csv: CRC/));
    const stdout = expect.stringMatching(/"other".*\n.*"d\/b.csv"/);
    expect(sandbox.run("tsgunzip -l --json --no-verify a.zip")).toMatchObject({ ...OK, stdout });
  });

  test("an empty zip passes as a file and in a pipe", () => {
    expect(new Sandbox({ "a.zip": bentZip([]) }).run("tsgunzip -t a.zip && cat a.zip | tsgunzip -t")).toMatchObject(OK);
  });

  test("-t and -x agree, whichever byte of the directory or the end record is wrong", () => {
    const bytes = bentZip([A, B]);
    const endRecordOffset = bytes.length - 22;
    const offsets = [8, 10, 12, 13, 16].map((at) => endRecordOffset + at).concat(bytes.indexOf("PK\x01\x02") + 42);
    const sandbox = new Sandbox(Object.fromEntries(offsets.map((at) => [`${at}.zip`, withByteFlipped(bytes, at, 4)])));
    const [tested, unpacked] = ["-tv", "-xfv"].map((mode) => sandbox.run(`tsgunzip ${mode} *.zip`).stderr);
    const passed = tested.match(/^\d+(?=.zip:\s+OK)/gm);
    expect(passed).toEqual([8, 12, 13].map((at) => String(endRecordOffset + at)));
    for (const name of passed) expect(unpacked).toMatch(new RegExp(`${name}.zip.*a.txt\n${name}.zip.*b.csv\n`));
  });

  test("a pipe passes over a signing block, and reports a directory that disagrees", () => {
    const sandbox = new Sandbox();
    expect(sandbox.run("tsgunzip -t", bentZip([A], { gap: "signature APK Sig Block 42" }))).toMatchObject(OK);
    const superseded = bentZip([{ ...B, isListed: false }, A]);
    expect(sandbox.run("tsgunzip -t", superseded)).toMatchObject(failure(1, /lists 1 entries, but the archive has 2/));
  });

  test("a pipe tells a descriptor's width without the zip64 field", () => {
    const bytes = zip([{ ...A, descriptor: "signed", isZip64: true }]);
    bytes.write("xx", 30 + A.name.length);
    expect(new Sandbox().run("tszcat", bytes)).toMatchObject({ ...OK, stdout: A.content });
  });
});
