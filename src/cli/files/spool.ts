import fs from "node:fs";
import { tmpdir } from "node:os";
import { createTemporary } from "../../io/atomic-file.js";
import { blame } from "../problem.js";
import type { Input } from "./input.js";
import { Output } from "./output.js";

const PIECE_BYTES = 256 * 1024;

/** Copies a stream into a file without a name, so that it can be read at any position. The caller closes `fd`. */
export function spool(input: Input): Input {
  const { temporary, fd } = createInTemporaryFolder();
  try {
    fs.unlinkSync(temporary);
    const copy = new Output(tmpdir(), fd);
    const buffer = Buffer.alloc(PIECE_BYTES);
    for (let count = input.source.read(buffer, 0); count > 0; count = input.source.read(buffer, 0)) {
      copy.write(buffer.subarray(0, count));
    }
    copy.flush();
    return input.withCopy(fd);
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
}

function createInTemporaryFolder(): ReturnType<typeof createTemporary> {
  try {
    return createTemporary(`${tmpdir()}/`);
  } catch (error) {
    throw blame(tmpdir(), error);
  }
}
