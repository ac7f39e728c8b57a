// Zips with bent directories, end records and extra fields, read by the directory, from the front, and by rebuilding.

import assert from "node:assert";
import { ciphersFor } from "../../src/archive/zip/ciphers.js";
import { COPY_PIECE_BYTES, copyEntry } from "../../src/archive/zip/copy.js";
import { readDirectory } from "../../src/archive/zip/directory.js";
import { decodeEntry } from "../../src/archive/zip/entry-data.js";
import { ZipItem } from "../../src/archive/zip/item.js";
import { rebuildDirectory } from "../../src/archive/zip/rebuild.js";
import { listedMember } from "../../src/archive/zip/record.js";
import { ZipWriter } from "../../src/archive/zip/writer.js";
import { numberAt } from "../../src/base/bytes.js";
import { runSync } from "../../src/base/work.js";
import { Decoder } from "../../src/engine/decoder.js";
import { decompress, openZip } from "../../src/web.js";
import { bentZip, extraField, join, littleEndian, referenceCrc, zip } from "../support/containers.js";
import { withAes, withOldCipher } from "../support/encrypted.js";
import { attempt, fileLike, putNumber } from "./checks.js";
import { allow, metered } from "./meter.js";
import { Random } from "./random.js";

const UNITS_PER_BYTE = 200;
/** A header's name and its extra fields get their room, of up to 64 KiB each, before they are read. */
const BASE_UNITS = 2 ** 18;
/** The library adds buffers of a fixed size, and makes room for a declared size up to its `maxOutput`. */
const LIBRARY_UNITS = 2 ** 21;
/** Building a zip takes longer than reading it, so this many cases bend the same one. */
const CASES_PER_ZIP = 25;
const PASSWORD = join("secret");
const CONTENTS = ["", "d", "some text ".repeat(20)];
const NAMES = ["a", "d/", "d\\e", "größe", "", "__MACOSX/a", Buffer.of(0x81, 0x5c, 0xe9)];

/** The widths of a record's fields after its signature (APPNOTE, section 4.3), by the signature's last two bytes. */
const LAYOUTS = {
  "\x03\x04": [2, 2, 2, 4, 4, 4, 4, 2, 2],
  "\x07\x08": [4, 4, 4],
  "\x01\x02": [1, 1, 2, 2, 2, 4, 4, 4, 4, 2, 2, 2, 2, 2, 2, 2, 4],
  "\x06\x06": [8, 2, 2, 4, 4, 8, 8, 8, 8],
  "\x06\x07": [4, 8, 4],
  "\x05\x06": [2, 2, 2, 2, 4, 4, 2],
};
/** The same for extra fields from their length on, by their id: zip64, AES, NTFS, and the extended time. */
const EXTRA_LAYOUTS = {
  "\x01\x00": [2, 8, 8, 8],
  "\x01\x99": [2, 2, 2, 1, 2],
  "\x0a\x00": [2, 4, 2, 2, 8],
  UT: [2, 1, 4],
};

/** Its data may be cut or too long, but its length and any checksum in it are right. */
function anyExtraField(random, name) {
  const noise = () => random.list(8, 8, () => random.pick([0, 0xff, random.below(256)]));
  const [id, ...parts] = random.pick([
    [0x0001, noise(), noise(), noise()],
    [0x000a, [0, 0, 0, 0, 1, 0, 24, 0], noise()],
    [0x5455, [1], noise()],
    [0x5855, noise()],
    [0x7075, [1], littleEndian(referenceCrc(name), 4), random.pick(NAMES)],
    [0x9901, [2, 0], "AE", [random.below(5), 8, 0]],
  ]);
  return extraField(
    id,
    join(...parts, random.oneIn(4) ? noise() : []).subarray(0, random.oneIn(3) ? random.below(24) : 99),
  );
}

function anyEntry(random) {
  const name = random.pick(NAMES);
  const entry = {
    name,
    content: random.pick(CONTENTS),
    method: random.pick([0, 8]),
    flags: random.pick([0, 0x800]),
    host: random.pick([0, 3, 11]),
    mode: random.pick([0, 0o100644, 0o40755, 0o120777]),
    extra: join(...random.list(0, 2, () => anyExtraField(random, name))),
    descriptor: random.pick([undefined, "signed", "bare"]),
    isZip64: random.oneIn(3),
  };
  if (random.oneIn(20)) return withAes(entry, PASSWORD, { keyBytes: 16, version: random.pick([1, 2]) });
  return random.oneIn(10) ? withOldCipher(entry, PASSWORD) : entry;
}

/** A zip, and for each of its records and extra fields the list of its numbers as `[offset, width]`. */
function anyZip(random) {
  const entries = random.list(0, 3, () => anyEntry(random));
  const [prefix, gap, comment] = ["#!/bin/sh\n", "APK Sig Block 42", "PK\x05\x06 a comment"].map((text) =>
    random.oneIn(5) ? text : "",
  );
  const isZip64 = random.oneIn(3);
  const bytes = random.oneIn(4) ? zip(entries, comment) : bentZip(entries, { prefix, gap, comment, isZip64 });
  const text = bytes.toString("latin1");
  const records = [];
  for (let at = 0; at < text.length; at++) {
    const id = text.slice(at, at + 2);
    const widths = id === "PK" ? LAYOUTS[text.slice(at + 2, at + 4)] : EXTRA_LAYOUTS[id];
    let end = at + (id === "PK" ? 4 : 2);
    const fields = widths?.map((width) => {
      end += width;
      return [end - width, width];
    });
    if (fields && end <= text.length) records.push([[at, id === "PK" ? 4 : 2], ...fields]);
  }
  return { bytes, records };
}

function bent(random, { bytes, records }) {
  const copy = Buffer.from(bytes);
  random.list(1, 3, () => {
    const [at, width] = random.pick(random.pick(records));
    const [otherAt, otherWidth] = random.pick(random.pick(records));
    // Another record's offset or value makes entries overlap, and records point at the wrong kind.
    const choices = [
      random.numberFor(numberAt(copy, at, width)),
      otherAt,
      numberAt(copy, otherAt, otherWidth),
      2 ** 53 - 1,
    ];
    putNumber(copy, at, width, random.oneIn(2) ? choices[0] : random.pick(choices));
  });
  return random.oneIn(5) ? random.damaged(copy) : copy;
}

/** Thousands of one thing: sound entries, records of one entry, extra fields, headers with bad data, or end records. */
function hugeZip(random, hugeNumber) {
  const entry = { name: "a", content: "d", method: 0 };
  const repeated = (bytes) => Buffer.alloc(2000 * bytes.length, bytes);
  const firstEntryOf = (bytes) => bytes.subarray(0, bytes.indexOf("PK\x01\x02"));
  return [
    () => bentZip(Array(300).fill({ ...entry, mode: 0o120777 }), { isZip64: true }),
    () => bentZip(Array(300).fill({ ...entry, listed: { offset: 0 } })),
    () => bentZip([{ ...entry, extra: repeated(anyExtraField(random, "a").subarray(0, 30)) }]),
    () => repeated(firstEntryOf(bentZip([{ ...entry, method: 8, payload: Buffer.of(7) }]))),
    () => repeated(firstEntryOf(zip([{ ...entry, descriptor: "bare" }])).subarray(0, -1)),
    () => join(bentZip([entry]), repeated(bentZip([entry], { isZip64: true }).subarray(-98))),
  ][hugeNumber % 6]();
}

let latest = {};

function anyBentZip(random, hugeNumber, seed, caseNumber) {
  if (hugeNumber !== undefined) return hugeZip(random, hugeNumber);
  const zipNumber = Math.floor(caseNumber / CASES_PER_ZIP);
  if (latest.zipNumber !== zipNumber) latest = { zipNumber, ...anyZip(new Random(seed + 1, zipNumber)) };
  return bent(random, latest);
}

/** Whether every entry gave its data. Data that passes its checks must be data that was packed. */
function readEntries(source, directory, checksAgreement) {
  const results = Array.from(directory, (record) => {
    const { mtime, size } = listedMember(record);
    assert(!Number.isNaN(mtime?.getTime()) && size >= 0, "the time or the size is impossible");
    assert(new ZipItem(record).permissions.bits <= 0o777 && (record.type !== "folder" || !record.isContent));
    assert.equal(new ZipItem(record).path.length, record.name.length);
    return attempt(() => {
      let text = "";
      runSync(
        decodeEntry(source, record, { password: PASSWORD, checksAgreement }, (bytes) => (text += counted(bytes))),
      );
      assert(text.length === size && CONTENTS.includes(text), "an entry gave wrong data");
      return true;
    });
  });
  return results.every(Boolean);
}

function counted(output) {
  allow(UNITS_PER_BYTE * output.length);
  return output;
}

function decodeAll(source, setup) {
  const decoder = Decoder.with({ format: "zip" }, setup);
  for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source))
    if (event.type === "data") counted(event.bytes);
  return true;
}

function readWithLibrary(bytes) {
  const options = { maxOutput: 1e5 };
  attempt(() => decompress(bytes, options));
  for (const entry of attempt(() => openZip(bytes, options).entries) ?? [])
    assert(CONTENTS.includes(attempt(() => entry.read().toString()) ?? ""), "an entry gave wrong data");
}

function zipFuzzer(read) {
  return (random, ...place) => {
    const bytes = anyBentZip(random, ...place);
    if (bytes.length < 8192 && random.oneIn(30)) metered(LIBRARY_UNITS, () => readWithLibrary(bytes));
    const source = fileLike(bytes);
    const nameEncoding = random.oneIn(10) ? "shift_jis" : undefined;
    return metered(BASE_UNITS + UNITS_PER_BYTE * source.size, () => attempt(() => read(source, nameEncoding, random)));
  };
}

export const zipDirectories = zipFuzzer((source, nameEncoding, random) => {
  const directory = runSync(readDirectory(source, nameEncoding));
  if (random.oneIn(4))
    return decodeAll(source, { listing: { ...directory.listing(), cipherFor: ciphersFor(PASSWORD) } });
  return readEntries(source, directory, random.oneIn(2));
});

export const zipStreams = zipFuzzer((source) => decodeAll(source, {}));

export const zipRebuilds = zipFuzzer((source, nameEncoding) => {
  const directory = runSync(rebuildDirectory(source, nameEncoding, () => {}));
  return readEntries(source, directory, false) && directory.count > 0;
});

const COPY_BUFFER = Buffer.alloc(COPY_PIECE_BYTES);

/** A copy holds no byte twice, and lists what the old zip listed. */
export const zipCopies = zipFuzzer((source, nameEncoding) => {
  const records = [...runSync(readDirectory(source, nameEncoding))];
  const [writer, pieces] = [new ZipWriter(), []];
  for (const record of records)
    for (const piece of copyEntry(source, record, writer, COPY_BUFFER)) if (piece) pieces.push(Buffer.from(piece));
  assert(join(...pieces).length <= source.size, "the copies are longer than the zip");
  const copy = fileLike(join(...pieces, ...writer.finish()));
  const copied = attempt(() => [...runSync(readDirectory(copy, nameEncoding))]);
  const factsOf = ({ name, method, checksum, size, payloadSize }) => [name, method, checksum, size, payloadSize];
  assert.deepEqual(copied?.map(factsOf), records.map(factsOf));
  return true;
});
