// A path is a string in which a byte that is not UTF-8 stands as a lone surrogate: 0xe9 is U+DCE9.

import { BYTE_ESCAPE_BASE } from "../base/text.js";

const ESCAPED_BYTE = /([\udc80-\udcff])/u;

/** The form that `node:fs` takes. */
export function systemPath(path: string): string | Buffer {
  if (!ESCAPED_BYTE.test(path)) return path;
  const pieces = path.split(ESCAPED_BYTE);
  return Buffer.concat(
    pieces.map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0) - BYTE_ESCAPE_BASE) : Buffer.from(piece))),
  );
}

/** Up to and with the last separator. Unlike `path.dirname` and `path.join`, it leaves `link/..` alone. */
export function folderOf(path: string): string {
  const backslash = process.platform === "win32" ? Math.max(path.lastIndexOf("\\"), path.lastIndexOf(":")) : -1;
  return path.slice(0, Math.max(path.lastIndexOf("/"), backslash) + 1);
}
