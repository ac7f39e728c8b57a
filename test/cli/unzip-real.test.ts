// Zips that other programs wrote, and large ones.

import fs from "node:fs";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { extractZip } from "../../src/index.js";
import { lacks, Sandbox } from "../support/command.js";
import { bentZip, join, littleEndian } from "../support/containers.js";
import { withPreload } from "../support/threads.js";

const OK = { status: 0, stderr: "" };
const TEXT = Array.from({ length: 100_000 }, (_, number) => `${number % 9000}\n`).join("");

describe("what other tools write", () => {
  const FILES = {
    "in/d/text": TEXT,
    "in/Größe": sample("incompressible", 200_000),
    "in/empty": "",
    "in/__main__.py": "",
  };

  test.for([
    ["zip", "zip -qr ../a.zip ."],
    ["zip", "zip -qr -fz ../a.zip ."],
    ["zip", "zip -qr - . | cat > ../a.zip"],
    ["zip", "zip -qr0 - . | cat > ../a.zip"],
    ["7z", "7z a -tzip ../a.zip ."],
    ["7z", "7z a -tzip -mm=Deflate64 ../a.zip ."],
    ["jar", "jar cMf ../a.zip ."],
    ["python3", "python3 -m zipfile -c ../a.zip *"],
  ])("%s: %s", ([tool, command], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    const script = `set -e; export LC_ALL=C.UTF-8; (cd in; ${command}); cat /bin/sh a.zip > a.exe
      cat a.zip | tsgunzip -t a.zip - a.exe
      tsgunzip -x -C out a.zip; diff -r in out; cat a.exe | tsgunzip -x -C piped; diff -r in piped`;
    expect(new Sandbox(FILES).run(script)).toMatchObject(OK);
  });

  test.for([
    ["zip", "zip -qr -P sécret a.zip in"],
    ["zip", "zip -qr -0 -P sécret - in | cat > a.zip"],
    ["7z", "7z a -psecret -mem=ZipCrypto a.zip in"],
    ["7z", "7z a -psecret -mem=AES128 a.zip in"],
    ["7z", "7z a -psecret -mem=AES192 -mm=Deflate64 a.zip in"],
    ["7z", "7z a -psecret -mem=AES256 a.zip in"],
    ["bsdtar", "bsdtar -caf a.zip --options encryption=zipcrypt --passphrase sécret in"],
    ["bsdtar", "bsdtar -caf a.zip --options encryption=aes128 --passphrase sécret in"],
    ["bsdtar", "bsdtar -caf a.zip --options encryption=aes256 --passphrase sécret in"],
  ])("%s: %s is read with its password", ([tool, command], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    const password = /s[eé]cret/.exec(command)[0];
    const sandbox = new Sandbox(FILES);
    const script = `set -e; export LC_ALL=C.UTF-8; ${command}; tsgunzip -t -P ${password} a.zip
      tsgunzip -x -P ${password} -C out a.zip; diff -r in out/in`;
    expect(sandbox.run(script)).toMatchObject(OK);
    const stderr = expect.stringMatching(/password/);
    expect(sandbox.run("tsgunzip -x -P wrong -C none a.zip; find none -type f -size +0")).toMatchObject({
      stdout: "",
      stderr,
    });
  });

  test.for([
    ["zip", "zip -qr -Z bzip2 a.zip in", /bzip2 method.*unzip or 7z/],
    ["7z", "7z a -mm=LZMA a.zip in", /lzma method/],
    ["zip", "zip -qr -s 64k a.zip in", /split/],
  ])("%s: %s is refused by name", ([tool, command, reason], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    const result = new Sandbox(FILES).run(`${command} && tsgunzip -x -C out a.zip`);
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(reason) });
  });
});

describe("an archive that is worth threads", () => {
  /** Enough for the two workers of -p3. */
  const COUNT = 200;
  const payload = zlib.deflateRawSync(TEXT);
  const entries = Array.from({ length: COUNT }, (_, number) => ({ name: `f${number}`, content: TEXT, payload }));
  const archive = bentZip(entries.with(150, { ...entries[150], crc: 1 }));
  const sizesIn = (folder) => fs.readdirSync(folder).map((name) => fs.statSync(`${folder}/${name}`).size);

  test("gives every sound file, and reports the damaged one once", () => {
    const sandbox = new Sandbox({ "a.zip": archive });
    const stderr = expect.stringMatching(/^tsgunzip: a.zip: f150: CRC.*\n$/);
    expect(sandbox.run("tsgunzip -x -p 3 -C out a.zip")).toMatchObject({ status: 1, stderr });
    expect(sizesIn(sandbox.path("out"))).toEqual(Array(COUNT - 1).fill(TEXT.length));
  });

  test("gives the same in the library", () => {
    const sandbox = new Sandbox({ "a.zip": archive });
    const skipped = [];
    extractZip(sandbox.path("a.zip"), sandbox.path("out"), { threads: 3, onSkip: ({ name }) => skipped.push(name) });
    expect(skipped).toEqual(["f150"]);
    expect(sizesIn(sandbox.path("out"))).toEqual(Array(COUNT - 1).fill(TEXT.length));
  });

  test.each(["-p1", "-p3"])("leaves only whole files after SIGINT in the middle of one, with %s", async (threads) => {
    const sandbox = new Sandbox({ "a.zip": archive, "out/.keep": "" });
    // Every file takes several writes. The first of the tenth file raises the signal, and the next lets a heartbeat come.
    const main = `let count = 0;
      wrap(fs, "writeSync", (call, fd) => {
        if (fs.fstatSync(fd).size === 0 && ++count === 10) process.kill(process.pid, "SIGINT");
        if (count >= 10) sleep(50);
        return call();
      });`;
    const { ended } = sandbox.start(`exec ${withPreload(sandbox, { main })} tsgunzip -x ${threads} -C out a.zip`);
    expect((await ended).signal).toBe("SIGINT");
    fs.unlinkSync(sandbox.path("out/.keep"));
    const sizes = sizesIn(sandbox.path("out"));
    expect([new Set(sizes), sizes.length < COUNT - 1]).toEqual([new Set([TEXT.length]), true]);
  });

  test("stops with one message when the disk is full", ({ skip }) => {
    const sandbox = new Sandbox({ "a.zip": archive, "out/.keep": "" });
    const onSmallDisk = (script) => sandbox.run(`unshare -rm sh -c 'mount -t tmpfs -o size=8m none out && ${script}'`);
    skip(onSmallDisk("true").status !== 0, "this machine lets no file system be mounted");
    expect(onSmallDisk("tsgunzip -x -p 3 -C out a.zip; echo $?; stat -c %s out/* out/.t* 2>&- | uniq")).toMatchObject({
      stdout: `1\n${TEXT.length}\n`,
      stderr: "tsgunzip: out: No space left on device\n",
    });
  });

  test.skipIf(lacks("script"))("shows the progress bar, and clears it", () => {
    const { stdout } = new Sandbox({ "a.zip": bentZip(entries) }).runOnTerminal("tsgunzip -x --progress -C out a.zip");
    expect(stdout).toContain("a.zip");
    expect(stdout.endsWith("\x1b[K")).toBe(true);
  });
});

test("entries past 4 GiB are found without zip64", () => {
  const bytes = bentZip([
    { name: "hole", method: 0 },
    { name: "last", content: "found" },
  ]);
  const split = bytes.indexOf("PK\x03\x04", 1);
  const sandbox = new Sandbox({ "a.zip": bytes.subarray(0, split) });
  fs.truncateSync(sandbox.path("a.zip"), split + 2 ** 32);
  fs.appendFileSync(sandbox.path("a.zip"), bytes.subarray(split));
  expect(sandbox.run("tszcat --member last a.zip")).toMatchObject({ ...OK, stdout: "found" });
  expect(JSON.parse(sandbox.run("tsgunzip -l --json --no-verify --member 1 a.zip").stdout).size).toBe(2 ** 32);
});

test("more than 65,535 entries are found without zip64", () => {
  // bentZip takes seconds for so many entries, so its bytes for one entry are repeated, with new names and offsets.
  const COUNT = 0x10001;
  const one = bentZip([{ name: "f00000", method: 0 }]);
  const [local, record] = [one.subarray(0, one.indexOf("PK\x01\x02")), one.subarray(one.indexOf("PK\x01\x02"), -22)];
  const [locals, records] = [local, record].map((part) => Buffer.alloc(COUNT * part.length, part));
  for (let number = 0; number < COUNT; number++) {
    const digits = String(number).padStart(5, "0");
    locals.write(digits, (number + 1) * local.length - 5);
    records.write(digits, (number + 1) * record.length - 5);
    records.writeUInt32LE(number * local.length, number * record.length + 42);
  }
  const place = [littleEndian(records.length, 4), littleEndian(locals.length, 4)];
  const bytes = join(locals, records, one.subarray(-22, -10), ...place, [0, 0]);
  expect(bytes.subarray(-14, -10)).toEqual(join(littleEndian(1, 2), littleEndian(1, 2)));
  const result = new Sandbox({ "a.zip": bytes }).run("tsgunzip -t a.zip && tsgunzip -x --member f65536 a.zip && ls");
  expect(result).toMatchObject({ ...OK, stdout: "a.zip\nf65536\n" });
});
