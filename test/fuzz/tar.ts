// Tars with bent headers, pax records and sparse maps. Every header gets a right checksum after it was bent.

import assert from "node:assert";
import { TarParser } from "../../src/archive/tar/parser.js";
import { nameText } from "../../src/base/encodings.js";
import { runSync } from "../../src/base/work.js";
import { FIELDS, headerSum } from "../../src/formats/tar-header.js";
import { readTar } from "../../src/web.js";
import { octal, tarEntry } from "../support/tars.js";
import { attempt, putNumber } from "./checks.js";
import { metered, spend } from "./meter.js";

const UNITS_PER_BYTE = 40;
/** The library adds buffers of a fixed size, and fills holes up to its `maxOutput`. */
const LIBRARY_UNITS = 2 ** 21;
const HUGE_BYTES = 2 ** 19;
const BLANK_HEADER = tarEntry({});
const ZEROS = Buffer.alloc(512);
const NAMES = ["a", "d/", "d/e", "", "\xc3\xa9", "\xff\x81\\", "a\nb=c", "a\0b", "n".repeat(100), "n".repeat(120)];
const NUMBERS = ["", " ", "-1", "+1", "1.5", "-1.0000000001", "1e3", "0x10", "00006", "9".repeat(12), "9".repeat(400)];
const NAME_KEYS = ["path", "linkpath", "GNU.sparse.name"];
const SPARSE_KEYS = ["size", "realsize", "major", "map", "offset", "numbytes"].map((key) => `GNU.sparse.${key}`);
const OTHER_KEYS = ["size", "mtime", "comment", "__proto__", ""];

// The Korean table is built at its first use, which must not count as the work of a case.
nameText(Buffer.of(0xff), "cp949");

/** A header and its data. Text stands for its bytes in Latin-1, and `fields` has further text by its offset. */
function entry(type, text = "", fields = []) {
  const bytes = Buffer.allocUnsafe(512 + 512 * Math.ceil(text.length / 512)).fill(0);
  BLANK_HEADER.copy(bytes);
  for (const [at, value] of [[124, octal(text.length, 12)], [156, type], ...fields, [512, text]])
    bytes.latin1Write(value, at);
  return sealed(bytes);
}

function sealed(bytes) {
  bytes.latin1Write(octal(headerSum(bytes), 7), 148);
  return bytes;
}

function record(key, value) {
  const text = ` ${key}=${value}\n`;
  return `${text.length + String(text.length + String(text.length).length).length}${text}`;
}

/** What a huge header is followed by: many entries without data, of which some have a pax header of their own. */
const MANY_ENTRIES = Array(60)
  .fill([entry("0"), entry("2"), entry("x", record("uid", 1)), entry("0")])
  .flat();

function bendField(random, bytes) {
  const [at, width] = random.pick([
    ...Object.values(FIELDS),
    [355, 1],
    [386, 12],
    [398, 12],
    [482, 1],
    [483, 12],
    [508, 4],
  ]);
  const number = random.numberFor(random.pick([0, 6, 512]));
  const kind = random.below(4);
  if (kind === 0) bytes.latin1Write(octal(number, width).slice(-width), at);
  else if (kind === 1) bytes.fill(random.pick([0, 0x20, 0x37, 0x80, 0xff, random.below(256)]), at, at + width);
  else if (kind === 2) bytes.latin1Write(random.pick([...NAMES, ...NUMBERS, "ustar  \0", "tar\0"]), at, width);
  else {
    // GNU's base 256.
    putNumber(bytes, at, width, number, true);
    bytes[at] |= 0x80;
  }
  sealed(bytes);
}

function bendText(random, text) {
  const at = random.pick([0, text.length - 1, text.length, random.below(text.length + 1)]);
  const patch = random.pick(["", "", " ", "=", "\n", ",", "\0", "0", "9", "-", "x"]);
  return text.slice(0, at) + patch + text.slice(at + random.below(3));
}

export function tarHeaders(random, hugeNumber) {
  if (hugeNumber !== undefined) {
    // The first name is so long that a dozen bytes of heap for each of its bytes would be too many.
    const name =
      hugeNumber === 0 ? "\xff".repeat(2 ** 22) : random.pick(["\xff", "a", "\x81\x41"]).repeat(HUGE_BYTES / 16);
    return read(random, [entry(random.pick("LK"), name), entry("2"), ...MANY_ENTRIES]);
  }
  const entries = random.list(1, 4, () => {
    const type = random.pick("0000\x001234567DLKVAEMSxXgQ");
    const text = "123456".includes(type) ? "" : "xXg".includes(type) ? record("path", "p") : random.pick(NAMES);
    return entry(type, text, [[0, random.pick(NAMES).slice(0, 100)]]);
  });
  random.list(1, 3, () => bendField(random, random.pick(entries)));
  return read(random, entries);
}

export function paxRecords(random, hugeNumber) {
  if (hugeNumber !== undefined) {
    const key = [...NAME_KEYS, "size", "mtime", "comment"][(hugeNumber >> 1) % 6];
    const value = (NAME_KEYS.includes(key) ? random.pick(["a", "\xff"]) : "0").repeat(HUGE_BYTES);
    const text = key === "comment" ? record("a", "b").repeat(HUGE_BYTES / 16) : record(key, value);
    return read(random, [entry("gx"[hugeNumber % 2], text), ...MANY_ENTRIES]);
  }
  const anyRecord = () => {
    const key = random.pick(random.pick([NAME_KEYS, OTHER_KEYS, OTHER_KEYS, SPARSE_KEYS]));
    const value = NAME_KEYS.includes(key)
      ? random.pick(NAMES)
      : random.pick([...NUMBERS, 0, 1, 4, random.numberFor(4)]);
    return random.oneIn(8) ? bendText(random, record(key, value)) : record(key, value);
  };
  const headers = random.list(1, 2, () => entry(random.pick("xxgX"), random.list(0, 4, anyRecord).join("")));
  return read(random, [...headers, entry(random.pick("0025"), "text"), entry("0")]);
}

const sparseRecord = (key, value) => record(`GNU.sparse.${key}`, value);

/** Each gives the entries of one sparse file. `paxType` is that of its pax header. */
const SPARSE_FORMS = [
  ({ size, map, data, paxType }) => {
    const records = map.map((value, at) => sparseRecord(at % 2 ? "numbytes" : "offset", value));
    return [entry(paxType, sparseRecord("size", size) + records.join("")), entry("0", data)];
  },
  ({ size, map, data, paxType }) => [
    entry(paxType, sparseRecord("size", size) + sparseRecord("map", map)),
    entry("0", data),
  ],
  ({ size, map, data, paxType, major = 1, count = map.length / 2 }) => {
    const lines = `${[count, ...map].join("\n")}\n`;
    const text = lines.padEnd(512 * Math.ceil(lines.length / 512), "\0") + data;
    return [entry(paxType, sparseRecord("major", major) + sparseRecord("realsize", size)), entry("0", text)];
  },
  (file) => typeS(file, { mapAt: 386, flagAt: 482, sizeAt: 483, mark: [257, "ustar  \0"] }),
  (file) => typeS(file, { mapAt: 356, flagAt: 355, sizeAt: 452, mark: [508, "tar\0"] }),
];

/** The header holds four regions, and each further block 21. */
function typeS({ size, map, data }, { mapAt, flagAt, sizeAt, mark }) {
  const field = (value) => octal(value, 12).slice(-12);
  const fieldsOf = (start, count) =>
    map
      .slice(start, start + count)
      .map(field)
      .join("");
  const flagOf = (end) => (end < map.length ? "\x01" : "\0");
  const bytes = entry("S", data, [[mapAt, fieldsOf(0, 8)], [flagAt, flagOf(8)], [sizeAt, field(size)], mark]);
  let further = "";
  for (let at = 8; at < map.length; at += 42)
    further += (fieldsOf(at, 42).padEnd(504, "\0") + flagOf(at + 42)).padEnd(512, "\0");
  return [bytes.subarray(0, 512), Buffer.from(further, "latin1"), bytes.subarray(512)];
}

export function sparseMaps(random, hugeNumber) {
  if (hugeNumber !== undefined) {
    const file = { size: 0, map: Array(HUGE_BYTES / 16).fill(0), data: "", paxType: "gx"[hugeNumber % 2] };
    return read(random, [...SPARSE_FORMS[(hugeNumber >> 1) % 5](file), ...MANY_ENTRIES]);
  }
  const file = { size: 0, map: [], data: "", paxType: random.oneIn(20) ? "g" : "x" };
  random.list(0, random.oneIn(20) ? 60 : 5, () => {
    const [offset, length] = [file.size + random.pick([0, 1, 512, 2 ** 28]), random.below(9)];
    file.map.push(offset, length);
    file.data += "d".repeat(length);
    file.size = offset + length;
  });
  const bent = (value) => (random.oneIn(4) ? random.pick(NUMBERS) : random.numberFor(Number(value) || 0));
  random.list(0, 2, () => {
    const part = random.pick(["size", "count", "major", "map", "map"]);
    const at = random.below(file.map.length + 1);
    if (part === "map") file.map[at] = bent(file.map[at]);
    else file[part] = bent(file[part]);
  });
  const entries = random.pick(SPARSE_FORMS)(file);
  if (random.oneIn(8)) bendField(random, entries[0]);
  return read(random, [...entries, entry("0", "text")]);
}

function readWithLibrary(bytes) {
  for (const entry of readTar(bytes, { maxOutput: 1e5 })) assert.equal(entry.read().length, entry.size);
  return true;
}

/** Whether the whole tar was read. Each entry must give as many bytes as it declares. */
function read(random, entries) {
  const whole = Buffer.concat([...entries, ZEROS]);
  // Huge inputs are too few to lose one to a cut.
  const isSmall = whole.length < 8192;
  const bytes = isSmall && random.oneIn(10) ? random.damaged(whole) : whole;
  if (isSmall && random.oneIn(30)) return metered(LIBRARY_UNITS, () => attempt(() => readWithLibrary(bytes)));
  const chunkBytes = random.pick([bytes.length, bytes.length, 700, 4096]);
  let offset = 0;
  const nextChunk = function* () {
    yield;
    offset += chunkBytes;
    return offset - chunkBytes < bytes.length ? bytes.subarray(offset - chunkBytes, offset) : null;
  };
  const parser = new TarParser(nextChunk, random.oneIn(8) ? random.pick(["cp437", "cp949", "shift_jis"]) : undefined);
  const readAll = () => {
    for (let item = runSync(parser.nextEntry()); item; item = runSync(parser.nextEntry())) {
      // Whoever lists or unpacks the entry must go through its names.
      spend(item.name.length + (item.linkTarget?.length ?? 0));
      assert(Number.isSafeInteger(item.size) && item.size >= 0, "the size is impossible");
      assert(!Number.isNaN(new Date(Number(item.mtimeNs) / 1e6).getTime()), "the time is no Date");
      if (random.oneIn(4)) continue;
      let size = 0;
      for (let piece = runSync(parser.nextPiece()); piece !== undefined; piece = runSync(parser.nextPiece()))
        size += piece.length ?? piece;
      assert.equal(size, item.size);
    }
    return true;
  };
  return metered(UNITS_PER_BYTE * (bytes.length + 512), () => attempt(readAll));
}
