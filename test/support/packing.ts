// Packs a sandbox's files, and reads either kind of archive, for the rules that hold for both.

import { createArchive, openZip, readTar } from "../../src/index.js";

const GZIP_FIRST_BYTE = 0x1f;

/** For `describe.each`: a file's name, and the option `format`. */
export const PACKED_KINDS = [
  ["a.zip", "zip"],
  ["a.tgz", "gzip"],
];

/** By name, in the archive's order. A file gives its data, and a link `-> target` or, if it is hard, `=> target`. */
export function contentsOf(archive) {
  if (archive[0] !== GZIP_FIRST_BYTE) {
    const textOf = (entry) => (entry.type === "link" ? "-> " : "") + entry.read().toString("latin1");
    return Object.fromEntries(openZip(archive).entries.map((entry) => [entry.name, textOf(entry)]));
  }
  const contents = {};
  for (const entry of readTar(archive)) {
    const arrow = { link: "->", hardlink: "=>" }[entry.type];
    contents[entry.name] = arrow ? `${arrow} ${entry.linkTarget}` : entry.read().toString("latin1");
  }
  return contents;
}

export const namesIn = (archive) => Object.keys(contentsOf(archive));

/** `skipped` has the path and the code of each input that was left out. All paths are relative to the sandbox. */
export function pack(sandbox, file, paths, options = {}) {
  const [skipped, warnings] = [[], []];
  const relative = (text) => text.replaceAll(`${sandbox.folder}/`, "");
  const entries = createArchive(sandbox.path(file), paths, {
    directory: sandbox.folder,
    onSkip: ({ path }, { code }) => skipped.push([relative(path), code]),
    onWarning: (message) => warnings.push(relative(message)),
    ...options,
  });
  return { skipped, warnings, names: entries.map(({ name }) => name), bytes: sandbox.read(file) };
}

/** A `filter` that takes all, and makes a change between the listing of an entry and its reading. */
export function afterListing(name, change) {
  return (entry) => {
    if (entry.name === name) change(entry.path);
    return true;
  };
}

/** For a zip without zip64 or a prefix: each entry's bytes, and its record without the offset, as text. */
export function storedEntriesOf(zip) {
  const directoryOffset = zip.readUInt32LE(zip.lastIndexOf("PK\x05\x06") + 16);
  const records = [];
  for (let at = directoryOffset; zip.toString("latin1", at, at + 4) === "PK\x01\x02"; at += records.at(-1).length)
    records.push(
      zip.subarray(
        at,
        [28, 30, 32].reduce((end, field) => end + zip.readUInt16LE(at + field), at + 46),
      ),
    );
  const offsets = [...records.map((record) => record.readUInt32LE(42)), directoryOffset];
  return records.map((record, index) => ({
    name: record.toString("latin1", 46, 46 + record.readUInt16LE(28)),
    record: record.toString("hex", 0, 42) + record.toString("hex", 46),
    stored: zip.toString("latin1", offsets[index], offsets[index + 1]),
  }));
}
