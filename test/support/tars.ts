// Builds tars whose every part can be bent.

import { join } from "./containers.js";

export const TAR_END = Buffer.alloc(1024);

export function padded(content) {
  return join(content, Buffer.alloc((512 - (Buffer.byteLength(content) % 512)) % 512));
}

export function octal(value, width) {
  return `${value.toString(8).padStart(width - 1, "0")}\0`;
}

/** A number is written in octal, and anything else as it is. `fields` has further bytes by their offset. */
export function tarEntry({ name = "a", content = "", type = "0", mode = 0o644, mtime = 1.5e9, target = "", ...rest }) {
  const { size = Buffer.byteLength(content), magic = "ustar\x0000", fields = {} } = rest;
  const number = (value, width) => (typeof value === "number" ? octal(value, width) : value);
  const header = Buffer.alloc(512);
  const numbers = {
    100: number(mode, 8),
    108: octal(0, 8),
    116: octal(0, 8),
    124: number(size, 12),
    136: number(mtime, 12),
  };
  const all = { 0: name, ...numbers, 148: " ".repeat(8), 156: type, 157: target, 257: magic, ...fields };
  for (const offset in all) Buffer.from(all[offset]).copy(header, Number(offset));
  let sum = 0;
  for (let at = 0; at < header.length; at++) sum += header[at];
  header.write(octal(sum, 7), 148);
  return join(header, padded(content));
}

/** The records are pairs, since a key may come more than once. */
export function paxEntry(records, type = "x") {
  const lines = records.map(([key, value]) => {
    const text = join(` ${key}=`, typeof value === "number" ? String(value) : value, "\n");
    const length = [1, 2, 3, 4, 5, 6, 7, 8]
      .map((digits) => text.length + digits)
      .find((all) => all === text.length + String(all).length);
    return join(String(length), text);
  });
  return tarEntry({ name: "pax", type, content: Buffer.concat(lines) });
}

/** An entry is a description, or bytes that are taken as they are. */
export function tar(entries, end = TAR_END) {
  return Buffer.concat([...entries.map((entry) => (Buffer.isBuffer(entry) ? entry : tarEntry(entry))), end]);
}

export const tarLink = (name, target) => ({ name, target, type: "2", mode: 0o777 });
export const hardLink = (name, target) => ({ name, target, type: "1" });
export const tarFolder = (name, mode = 0o755) => ({ name, type: "5", mode });

/** One file in each sparse form: "head" at 0 and "tail" at 1 MiB, each filled up to a block, and a hole up to 2 MiB. */
export const SPARSE_CONTENT = join(
  padded("head"),
  Buffer.alloc(2 ** 20 - 512),
  padded("tail"),
  Buffer.alloc(2 ** 20 - 512),
);
const STORED = join(padded("head"), padded("tail"));
const MAP = [0, 512, 2 ** 20, 512, 2 ** 21, 0];
const OCTAL_MAP = MAP.map((value) => octal(value, 12)).join("");
const sparsePax = (records) => paxEntry(records.map(([key, value]) => [`GNU.sparse.${key}`, value]));
const typeS = (magic, fields) => tarEntry({ name: "sparse", type: "S", size: STORED.length, magic, fields });

export const SPARSE_FORMS = {
  "type S": [typeS("ustar  \0", { 386: OCTAL_MAP, 483: octal(2 ** 21, 12) }), STORED],
  "star's type S": [
    typeS("ustar\x0000", {
      452: octal(2 ** 21, 12),
      475: "\0",
      476: "0".repeat(11),
      487: " ",
      488: "0".repeat(11),
      499: " ",
      508: "tar\0",
    }),
    padded(OCTAL_MAP),
    STORED,
  ],
  "pax 0.0": [
    sparsePax([
      ["size", 2 ** 21],
      ["numblocks", 3],
      ...MAP.map((value, at) => [at % 2 ? "numbytes" : "offset", value]),
    ]),
    { name: "sparse", content: STORED },
  ],
  "pax 0.1": [
    sparsePax([
      ["size", 2 ** 21],
      ["numblocks", 3],
      ["name", "sparse"],
      ["map", MAP.join()],
    ]),
    { name: "other", content: STORED },
  ],
  "pax 1.0": [
    sparsePax([
      ["major", 1],
      ["minor", 0],
      ["name", "sparse"],
      ["realsize", 2 ** 21],
    ]),
    { name: "other", content: join(padded(`3\n${MAP.join("\n")}\n`), STORED) },
  ],
};
