import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../../bench/samples.js";
import * as portable from "../../../src/base/crypto.js";
import * as native from "../../../src/base/crypto-node.js";
import { extractZip, openZip, openZipAsync } from "../../../src/index.js";
import { lacks, Sandbox, until } from "../../support/command.js";
import { bentZip, gzip, join, withByteFlipped } from "../../support/containers.js";
import { withAes, withOldCipher } from "../../support/encrypted.js";

const password = "sécret";
const SMALL = { name: "a", content: "hi\n" };
const LARGE = { name: "large", content: sample("incompressible", 150_001) };
const faultOf = (code, pattern = /./) => expect.objectContaining({ code, message: expect.stringMatching(pattern) });
const read = (entry, options) => openZip(bentZip([entry]), options).entries[0].read();

describe.each([
  ["the old cipher", (entry) => withOldCipher(entry, password)],
  ["AES-128, AE-1", (entry) => withAes(entry, password, { keyBytes: 16, version: 1 })],
  ["AES-192", (entry) => withAes(entry, password, { keyBytes: 24 })],
  ["AES-256", (entry) => withAes(entry, password)],
])("%s", (_, encrypted) => {
  test("gives deflated, stored and empty entries", async () => {
    const entries = [SMALL, LARGE, { ...LARGE, method: 0 }, { name: "empty", content: "", method: 0 }];
    const bytes = bentZip(entries.map(encrypted));
    const contents = entries.map(({ content }) => join(content));
    expect(openZip(bytes, { password }).entries.map((entry) => entry.read({ inputBufferSize: 8195 }))).toEqual(
      contents,
    );
    const archive = await openZipAsync(new Blob([bytes]), { password: join(password) });
    expect(await Promise.all(archive.entries.map((entry) => entry.read()))).toEqual(contents);
  });

  test("names a password that is missing or wrong", () => {
    expect(() => read(encrypted(SMALL))).toThrow(faultOf("UNSUPPORTED", /needs a password/));
    expect(() => read(encrypted(SMALL), { password: "wrong" })).toThrow(faultOf("WRONG_PASSWORD"));
  });

  test("leaves no file if its last byte is wrong, even without verifying", () => {
    const entry = encrypted({ ...SMALL, method: 0 });
    const bytes = bentZip([{ ...entry, payload: withByteFlipped(entry.payload, -1) }]);
    const { folder } = new Sandbox();
    const errors = [faultOf("CHECKSUM_MISMATCH", /password is wrong, or the entry is damaged/)];
    expect(() => extractZip(bytes, folder, { password, verify: false })).toThrow(expect.objectContaining({ errors }));
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});

test("a method under AES is refused by its own name", () => {
  expect(() => read(withAes({ ...SMALL, method: 93 }, password), { password })).toThrow(
    faultOf("UNSUPPORTED", /the zstd method/),
  );
  const sandbox = new Sandbox({ "a.zip": bentZip([withAes({ ...SMALL, method: 93 }, password)]), password });
  expect(sandbox.run("tsgunzip -t --password-file password a.zip").stderr).toMatch(/zstd.*; use bsdtar/);
});

test("the web's cryptography gives what Node's does", () => {
  const results = [portable, native].map(({ pbkdf2Sha1, hmacSha1, aesEcb }) => {
    const key = pbkdf2Sha1(join(password), join("saltsalt"), 1000, 24);
    const hmac = hmacSha1(key);
    hmac.update(join("text"));
    return join(key, hmac.digest(), aesEcb(key)(Buffer.alloc(32, 1)));
  });
  expect(results[0]).toEqual(results[1]);
});

describe("the command", () => {
  const ZIP = bentZip([withAes(SMALL, password)]);

  test("takes a password in every mode, from -P or a file", () => {
    const sandbox = new Sandbox({
      "a.zip": ZIP,
      unix: `${password}\nother`,
      windows: Buffer.from(`\ufeff${password}\r\n`, "utf16le"),
    });
    const script = `set -e; for mode in -t -xt -c -xc --lines=1: '-x -C out' -k; do tsgunzip $mode -P ${password} a.zip; done
      cat out/a a; tszcat --password-file unix a.zip; cat a.zip | tszcat -x --password-file windows; tsgunzip -lq -P ${password} a.zip >/dev/null`;
    expect(sandbox.run(script)).toMatchObject({ status: 0, stderr: "", stdout: "hi\n".repeat(7) });
  });

  test("takes one for a zip on a pipe, and still streams other data", async () => {
    const sandbox = new Sandbox({ "a.zip": ZIP, word: password });
    const script = `cat a.zip | tszcat -P ${password} && tsgunzip --password-file word < a.zip && cat a.zip | tsgunzip -tP ${password}`;
    expect(sandbox.run(script)).toMatchObject({ status: 0, stderr: "", stdout: "hi\nhi\n" });
    const { child, seen } = sandbox.start("tszcat -P word");
    child.stdin.write(gzip("early"));
    await until(() => seen.stdout !== "");
    expect(seen.stdout).toBe("early");
  });

  test("copies a piped zip only if it may be encrypted", () => {
    const entries = [{ name: "d/", method: 0 }, withAes(SMALL, password)];
    const sandbox = new Sandbox({ "plain.zip": bentZip([SMALL]), "folder.zip": bentZip(entries) });
    const script = `cat plain.zip | TMPDIR=none tszcat -P ${password} && cat folder.zip | tszcat -P ${password}`;
    expect(sandbox.run(script)).toMatchObject({ status: 0, stderr: "", stdout: "hi\nhi\n" });
  });

  test("does not ask for the one that was given, if the zip is cut", () => {
    const { status, stderr } = new Sandbox({ "a.zip": ZIP }).run(`head -c -30 a.zip | tszcat -P ${password}`);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/needs a password.*; decrypting needs .* -x --recover/),
    ]);
  });

  test.skipIf(lacks("script")).each([
    ["tszcat", ["a", "b", password], /^a.zip password: \r\n(Wrong password; try again: \r\n){2}hi\r\n$/],
    ["tszcat -x", ["a", password], /^a.zip password: \r\nWrong password; try again: \r\nhi\r\n$/],
    [
      "tsgunzip -x",
      ["a", "b", "c"],
      /^a.zip password: \r\n(Wrong password; try again: \r\n){2}.*wrong password.*\r\n$/,
    ],
  ])("%s gives a typed one three tries: %j", async (command, tries, shown) => {
    const { child, seen, ended } = new Sandbox({ "a.zip": ZIP }).start(`script -qec '${command} a.zip' /dev/null`);
    for (const [count, typed] of tries.entries()) {
      await until(() => seen.stdout.split(/password: |again: /).length > count + 1);
      child.stdin.write(`${typed}\r`);
    }
    expect((await ended).stdout).toMatch(shown);
  });

  test.skipIf(lacks("setsid"))("says how to give one where there is no terminal", () => {
    const { status, stderr } = new Sandbox({ "a.zip": ZIP }).run(
      "setsid -w tsgunzip -x a.zip; tsgunzip -P wrong a.zip",
    );
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/a: .*needs a password.*-P or --password-file.*\n.*wrong password/),
    ]);
  });

  test.skipIf(lacks("script")).each([
    [`é\x7f${password}\r`, "hi\r\nstatus 0"],
    ["\x03", "status 130"],
  ])("asks a terminal without echo, and is answered %j", async (typed, ending) => {
    const sandbox = new Sandbox({
      "a.zip": ZIP,
      job: "trap : INT; tszcat -x < a.zip; echo status $?; stty -a | grep -o ' echo '",
    });
    const { child, seen, ended } = sandbox.start("script -qec 'bash job' /dev/null");
    await until(() => seen.stdout.includes("password: "));
    child.stdin.write(typed);
    expect((await ended).stdout).toBe(`stdin password: \r\n${ending}\r\n echo \r\n`);
  });
});
