// Builds a zip and a tar from one description, and unpacks either, for the rules that hold for both.

import fs from "node:fs";
import { vi } from "vitest";
import { extractArchive } from "../../src/index.js";
import { Sandbox } from "./command.js";
import { bentZip, extraField, littleEndian } from "./containers.js";
import { octal, paxEntry, tar } from "./tars.js";

export const OK = { status: 0, stderr: "" };
export const isRoot = process.getuid?.() === 0;
/** In front of a command, it takes away what lets root ignore modes and owners. */
export const AS_USER = isRoot ? "setpriv --bounding-set=-dac_override,-dac_read_search,-chown,-fowner" : "";

/** A folder's name ends in `/`, a link has a `target`, and an `owner` is a user's number and a group's. */
function described({ name, content = "", target, mode, owner, ...rest }) {
  const type = target !== undefined ? "link" : String(name).endsWith("/") ? "folder" : "file";
  return { name, content, target, owner, type, mode: mode ?? { file: 0o644, folder: 0o755, link: 0o777 }[type], rest };
}

export function zipOf(entries) {
  return bentZip(
    entries.map(described).map(({ name, content, target, owner, type, mode, rest }) => ({
      name,
      content: target ?? content,
      mode: mode | { file: 0o100000, folder: 0o40000, link: 0o120000 }[type],
      extra: owner ? extraField(0x7875, [1, 4], littleEndian(owner[0], 4), [4], littleEndian(owner[1], 4)) : "",
      ...rest,
    })),
  );
}

export function tarOf(entries) {
  return tar(
    entries.map(described).flatMap(({ name, owner = [0, 0], type, rest, ...entry }) => [
      ...(Buffer.byteLength(name) > 100 ? [paxEntry([["path", name]])] : []),
      {
        ...entry,
        name: Buffer.from(name).subarray(0, 100),
        type: { file: "0", folder: "5", link: "2" }[type],
        fields: { 108: octal(owner[0], 8), 116: octal(owner[1], 8) },
        ...rest,
      },
    ]),
  );
}

/** For `describe.each`. */
export const ARCHIVE_KINDS = [
  ["zip", zipOf],
  ["tar", tarOf],
];

/** Unpacks into the sandbox's folder `out`. `failures` has the name and the code of each entry that was left out. */
export function unpack(archive, options = {}, sandbox = new Sandbox()) {
  const [failures, warnings] = [[], []];
  const entries = extractArchive(archive, sandbox.path("out"), {
    onSkip: ({ name }, { code }) => failures.push([name, code]),
    onWarning: (message) => warnings.push(message),
    ...options,
  });
  const statsOf = (path) => fs.lstatSync(sandbox.path(`out/${path}`));
  return {
    failures,
    warnings,
    names: entries.map(({ name }) => name),
    paths: pathsIn(sandbox.path("out")),
    statsOf,
    modeOf: (path) => (statsOf(path).mode & 0o7777).toString(8),
    textOf: (path) => String(sandbox.read(`out/${path}`)),
  };
}

/** With one character for each byte. No link is followed. */
export function pathsIn(top, folder = "") {
  const systemPath = (path) => Buffer.concat([Buffer.from(`${top}/`), Buffer.from(path, "latin1")]);
  return fs
    .readdirSync(systemPath(folder), "latin1")
    .map((name) => folder + name)
    .flatMap((path) => [path, ...(fs.lstatSync(systemPath(path)).isDirectory() ? pathsIn(top, `${path}/`) : [])])
    .sort();
}

/** Makes functions of `fs` fail until the mocks are restored. */
export function refuse(names, code = "EPERM") {
  for (const name of names) {
    vi.spyOn(fs, name).mockImplementation(() => {
      throw Object.assign(new Error(`${code}: refused, ${name}`), { code, syscall: name });
    });
  }
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}
