// A path is a string in which a byte that is not UTF-8 stands as a lone surrogate: 0xe9 is U+DCE9.

import fs from "node:fs";
import { BYTE_ESCAPE_BASE, pathFromBytes } from "../base/text.js";
import { ignoring } from "./errors.js";

const ESCAPED_BYTE = /([\udc80-\udcff])/u;
/** What Linux takes in one call, and what an archive's entry may have. */
export const MAX_PATH_BYTES = 4095;
/** Linux's flag for opening a folder only as a place to start from, which needs no right to read it. */
const O_PATH = 0o10000000;
/** Enough for both paths of a rename, and for those that a caller holds meanwhile. */
const MAX_SHORTCUT_COUNT = 16;

/** The path itself, or its bytes if it is not UTF-8. */
export function encodedPath(path: string): string | Buffer {
  if (!ESCAPED_BYTE.test(path)) return path;
  const pieces = path.split(ESCAPED_BYTE);
  return Buffer.concat(
    pieces.map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0) - BYTE_ESCAPE_BASE) : Buffer.from(piece))),
  );
}

export function pathBytes(path: string): Buffer {
  return Buffer.from(encodedPath(path));
}

/** A unit of a string takes from one to three bytes, so most paths need not be converted. */
export function isTooLong(path: string): boolean {
  return path.length > MAX_PATH_BYTES || (3 * path.length > MAX_PATH_BYTES && pathBytes(path).length > MAX_PATH_BYTES);
}

/** The form that `node:fs` takes. Use it at once, since that of a very long path does not stay valid. */
export function systemPath(path: string): string | Buffer {
  return encodedPath(isTooLong(path) && process.platform === "linux" ? withShortcut(path) : path);
}

const shortcutFds: number[] = [];

/** An entry's path may fit the limit, and pass it with the target folder in front. Linux reaches it from an open folder. */
function withShortcut(path: string): string {
  // The folder's path must fit at three bytes for each unit, and a name must follow it.
  const cutAt = path.lastIndexOf("/", Math.min(MAX_PATH_BYTES / 3 - 1, path.length - 2));
  if (cutAt <= "/proc/self/fd/2147483647".length) return path;
  const fd = ignoring(["ENOENT"], () => fs.openSync(encodedPath(path.slice(0, cutAt + 1)), O_PATH));
  if (fd === undefined) return "/proc/self/fd/none/none";
  if (shortcutFds.length === 0) queueMicrotask(() => shortcutFds.splice(0).forEach((own) => void fs.closeSync(own)));
  if (shortcutFds.push(fd) > MAX_SHORTCUT_COUNT) fs.closeSync(shortcutFds.shift() as number);
  const shorter = `/proc/self/fd/${fd}${path.slice(cutAt)}`;
  return isTooLong(shorter) ? withShortcut(shorter) : shorter;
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
