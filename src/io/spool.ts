import fs from "node:fs";
import { tmpdir } from "node:os";
import { allocate } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import { createTemporary } from "./atomic-file.js";
import { writeAll } from "./descriptor.js";

const PIECE_BYTES = 256 * 1024;

/** Copies a stream into a file without a name, so that it can be read at any position. The caller closes the descriptor. */
export function* spool(source: Source): Work<number> {
  const { temporary, fd } = createTemporary(`${tmpdir()}/`);
  try {
    fs.unlinkSync(temporary);
    const buffer = allocate(PIECE_BYTES);
    for (let position = 0, count = 1; count > 0; position += count) {
      yield source.load?.(position);
      count = source.read(buffer, position);
      writeAll(fd, buffer.subarray(0, count));
    }
    return fd;
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
}
