import { describe, expect, test } from "vitest";
import { openZip } from "../../../src/index.js";
import { OK, unpack } from "../../support/archives.js";
import { Sandbox } from "../../support/command.js";
import { bentZip, extraField } from "../../support/containers.js";
import { withAes, withOldCipher } from "../../support/encrypted.js";

const ENTRY = { name: "a", content: "secret text" };
const IN_SHIFT_JIS = Buffer.from("93fa967b31", "hex");

test("an AES field may be longer than 7 bytes, but not shorter", () => {
  const entry = withAes(ENTRY, "word");
  const withField = (...data) =>
    unpack(bentZip([{ ...entry, extra: extraField(0x9901, ...data) }]), { password: "word" });
  expect(withField(entry.extra.subarray(4), "more").textOf("a")).toBe(ENTRY.content);
  expect(withField(entry.extra.subarray(4, -1))).toMatchObject({ paths: [], failures: [["a", expect.any(String)]] });
});

describe.each([
  ["AES", withAes],
  ["the old cipher", withOldCipher],
])("with %s", (_, encrypted) => {
  test.each([
    ["shift_jis", "日本1", IN_SHIFT_JIS],
    ["shift_jis", "日本1", Buffer.from("日本1")],
    ["gbk", "密码", Buffer.from("c3dcc2eb", "hex")],
    ["cp866", "да", Buffer.from("a4a0", "hex")],
    ["cp437", "café", Buffer.from("caf\x82", "latin1")],
    ["cp437", "日本", Buffer.from("日本")],
  ])("a password is tried in UTF-8 and in %s: %s", (nameEncoding, password, typed) => {
    const archive = bentZip([encrypted(ENTRY, typed)]);
    expect(unpack(archive, { nameEncoding, password }).textOf("a")).toBe(ENTRY.content);
    const [entry] = openZip(archive, { nameEncoding, password }).entries;
    expect(Buffer.from(entry.read()).toString()).toBe(ENTRY.content);
  });

  test.each([{ password: "日本1" }, { password: "日本2", nameEncoding: "shift_jis" }])("%o is wrong", (options) => {
    const result = unpack(bentZip([encrypted(ENTRY, IN_SHIFT_JIS)]), options);
    expect(result).toMatchObject({ paths: [], failures: [["a", "WRONG_PASSWORD"]] });
  });

  test("-P is tried in the --name-encoding", () => {
    const sandbox = new Sandbox({ "a.zip": bentZip([encrypted(ENTRY, IN_SHIFT_JIS)]) });
    const flags = "-P 日本1 --name-encoding shift_jis a.zip";
    const stdout = ENTRY.content.repeat(2);
    expect(sandbox.run(`tsgunzip -xc ${flags} && tszcat ${flags}`)).toMatchObject({ ...OK, stdout });
  });
});
