// A path is a string in which a byte that is not UTF-8 stands as a lone surrogate: 0xe9 is U+DCE9.

import fs from "node:fs";
import { BYTE_ESCAPE_BASE, pathFromBytes } from "../base/text.js";

const ESCAPED_BYTE = /([\udc80-\udcff])/u;

/** The form that `node:fs` takes. */
export function systemPath(path: string): string | Buffer {
  if (!ESCAPED_BYTE.test(path)) return path;
  const pieces = path.split(ESCAPED_BYTE);
  return Buffer.concat(
    pieces.map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0) - BYTE_ESCAPE_BASE) : Buffer.from(piece))),
  );
}

export function pathBytes(path: string): Buffer {
  return Buffer.from(systemPath(path));
}

/** Up to and with the last separator. Unlike `path.dirname` and `path.join`, it leaves `link/..` alone. */
export function folderOf(path: string): string {
  const backslash = process.platform === "win32" ? Math.max(path.lastIndexOf("\\"), path.lastIndexOf(":")) : -1;
  return path.slice(0, Math.max(path.lastIndexOf("/"), backslash) + 1);
}

/** A folder's path with a separator at its end, so that a name can follow. */
export function asFolder(path: string): string {
  return folderOf(path) === path ? path : `${path}/`;
}

/** The names in a folder. Strings are much cheaper to read than buffers, but lose any byte that is not UTF-8. */
export function namesIn(folder: string): string[] {
  const names = fs.readdirSync(systemPath(folder));
  if (!names.some((name) => name.includes("\ufffd"))) return names;
  return fs.readdirSync(systemPath(folder), "buffer").map(pathFromBytes);
}

/** Only Node's native `realpath` follows a link before it takes the `..` after it. */
export function realPathOf(path: string): string {
  return pathFromBytes(fs.realpathSync.native(systemPath(path), "buffer"));
}

/** Separators, the `:` of drives and streams, wildcards, and controls. */
const FORBIDDEN_CHARACTER = /[<>:"/\\|?*]|[^ -\uffff]/;
/** Windows drops these, so the name would stand for another. */
const DROPPED_END = /[. ]$/;
/** These are devices in every folder, and with any extension. */
const DEVICE = /^(?:CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[\d\xb9\xb2\xb3]) *(?:\.|$)/i;

/** Whether one component of a path would be anything but a plain file of that name on Windows. */
export function isUnsafeOnWindows(name: string): boolean {
  return name === "" || FORBIDDEN_CHARACTER.test(name) || DROPPED_END.test(name) || DEVICE.test(name);
}

export function linkTargetAt(path: string): string {
  return pathFromBytes(fs.readlinkSync(systemPath(path), "buffer"));
}
