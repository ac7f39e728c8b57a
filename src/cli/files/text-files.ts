// The text files that options name: the list of -T, and the file of --password-file.

import fs from "node:fs";
import { lenientText } from "../../base/encodings.js";
import { pathFromBytes } from "../../base/text.js";
import { readSome } from "../../io/descriptor.js";
import { systemPath } from "../../io/paths.js";
import { markedEncoding } from "../../library/lines.js";
import { blaming, Problem } from "../problem.js";

const PIECE_BYTES = 64 * 1024;

/** `-` is stdin. */
export function readPathList(listPath: string, isZeroEnded: boolean): string[] {
  const listName = listPath === "-" ? "stdin" : listPath;
  const bytes = blaming(listName, () => (listPath === "-" ? readStdin() : fs.readFileSync(systemPath(listPath))));
  const text = textOf(bytes);
  if (!isZeroEnded && text.includes("\0"))
    throw new Problem("error", "the list has zero bytes; if they end its names, add --null", listName);
  if (isZeroEnded && !text.includes("\0") && text.endsWith("\n"))
    throw new Problem("error", "the list has no zero bytes; if it has a name on each line, leave out --null", listName);
  // PowerShell also ends whatever it saves with a line break.
  const paths = isZeroEnded ? text.replace(/\0\r\n$/, "").split("\0") : text.split(/\r?\n/);
  return paths.filter((path) => path !== "");
}

export function readFirstLine(path: string): string {
  return textOf(blaming(path, () => fs.readFileSync(systemPath(path)))).split(/[\r\n]/, 1)[0] as string;
}

/** Windows' tools start a file with a byte-order mark, and PowerShell writes UTF-16. Any other bytes are kept as in a path. */
function textOf(bytes: Buffer): string {
  const encoding = markedEncoding([...bytes.subarray(0, 2)]);
  const text = encoding ? lenientText(bytes, encoding) : pathFromBytes(bytes);
  return text.replace(/^\ufeff/, "");
}

function readStdin(): Buffer {
  const buffer = Buffer.alloc(PIECE_BYTES);
  const pieces: Buffer[] = [];
  for (let count = readSome(0, buffer, null); count > 0; count = readSome(0, buffer, null))
    pieces.push(Buffer.from(buffer.subarray(0, count)));
  return Buffer.concat(pieces);
}
