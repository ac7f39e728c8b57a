import { describe, expect, test } from "vitest";
import { ARCHIVE_KINDS, OK, pathsIn, unpack } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { bentZip, extraField, join, littleEndian, referenceCrc, zipLink } from "../support/containers.js";

const bytes = (text) => Buffer.from(text, "latin1");
const named = (...names) => names.map((name, at) => ({ name, content: `${at}` }));
/** 日本 in Shift JIS. */
const JAPAN = bytes("\x93\xfa\x96\x7b");

describe.each(ARCHIVE_KINDS)("in a %s", (kind, archiveOf) => {
  test.each([
    ["one starts at the root", ["f", "/f"], {}],
    ["stripping joins them", ["a/f", "b/f"], { stripComponents: 1 }],
    ["their encodings join them", ["あ", bytes("\x82\xa0")], { nameEncoding: "shift_jis" }],
  ])("the second of two names fails if %s, even when overwriting", (_, names, options) => {
    for (const overwrite of [false, true]) {
      const { failures, paths, textOf } = unpack(archiveOf(named(...names)), { ...options, overwrite });
      expect([failures.map(([, code]) => code), paths.length]).toEqual([["UNSAFE_NAME"], 1]);
      expect(textOf(names[0].split("/").at(-1))).toBe("0");
    }
  });

  test("-xf then gives status 1", () => {
    expect(new Sandbox({ a: archiveOf(named("f", "/f")) }).run("tsgunzip -xf a")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("/f: skipped, since an earlier entry with a different name"),
    });
  });

  test("./ and a doubled slash make no different name", () => {
    const { failures, textOf } = unpack(archiveOf(named("d/f", "./d//f")), { overwrite: true });
    expect([failures, textOf("d/f")]).toEqual([[], "1"]);
  });

  test("c: from Unix is an ordinary name", () => {
    const result = unpack(archiveOf([...named("f", "c:/f", "c:g"), { name: "link", target: "c:/f" }]));
    expect(result).toMatchObject({ failures: [], warnings: [], paths: ["c:", "c:/f", "c:g", "f", "link"] });
    expect(["f", "link"].map(result.textOf)).toEqual(["0", "1"]);
  });

  test.each([undefined, "shift_jis"])("a link leads to its file when the names' encoding is %s", (nameEncoding) => {
    const entries = [...named(JAPAN), { name: "link", target: JAPAN }];
    const { paths, textOf } = unpack(archiveOf(entries), { nameEncoding });
    expect([paths, textOf("link")]).toEqual([["link", join(nameEncoding ? "日本" : JAPAN).toString("latin1")], "0"]);
  });

  test.each([
    ["characters", "x".repeat(256)],
    ["bytes", "报".repeat(86)],
  ])("a name with too many %s costs only its entries", (_, long) => {
    const longest = "y".repeat(255);
    const { failures, paths } = unpack(archiveOf(named(long, `${long}/a`, longest)));
    expect(failures).toEqual([long, `${long}/a`].map((name) => [name, "UNSAFE_NAME"]));
    expect(paths).toEqual([longest]);
  });

  test("names keep their bytes through --archive and -x", () => {
    const sandbox = new Sandbox();
    const archive = kind === "zip" ? "a.zip" : "a.tgz";
    const script = String.raw`mkdir -p s/{c:,$'\xff'} && cd s &&
      for name in $'caf\xe9' $'\x82' é f c:/f 'a\b' $'\xff/é'; do echo "$name" > "$name"; done &&
      ln -s $'caf\xe9' link && cd .. && tsgzip -q --archive ${archive} -C s . &&
      tsgunzip -xq -C out ${archive} && diff -r --no-dereference s out`;
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "" });
    expect(pathsIn(sandbox.path("out"))).toHaveLength(10);
  });
});

describe("in a zip", () => {
  test.each([
    ["a drive", named("f", "c:/f")],
    ["cp437", named("é", bytes("\x82"))],
    [
      "a Unicode field",
      [{ name: "é" }, { name: "e", extra: extraField(0x7075, [1], littleEndian(referenceCrc("e"), 4), "é") }],
    ],
  ])("from DOS, a name that %s joins with another fails, even when overwriting", (_, entries) => {
    const { failures } = unpack(bentZip(entries.map((entry) => ({ ...entry, host: 0 }))), { overwrite: true });
    expect(failures.map(([, code]) => code)).toEqual(["UNSAFE_NAME"]);
  });

  test("a link that is marked as UTF-8 leads to its file whatever the names' encoding is", () => {
    const entries = [...named("日本"), zipLink("link", "日本")].map((entry) => ({ ...entry, flags: 0x800 }));
    expect(unpack(bentZip(entries), { nameEncoding: "cp437" }).textOf("link")).toBe("0");
  });
});
