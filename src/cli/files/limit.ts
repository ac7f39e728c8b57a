import { Problem } from "../problem.js";
import type { Output } from "./output.js";

/** --max-output for the modes that write something other than all that the decoder gives. */
export function limitedWriter(output: Output, maxBytes = Number.POSITIVE_INFINITY): (bytes: Uint8Array) => void {
  let roomBytes = maxBytes;
  return (bytes) => {
    output.write(bytes.length > roomBytes ? bytes.subarray(0, roomBytes) : bytes);
    roomBytes -= bytes.length;
    if (roomBytes >= 0) return;
    throw new Problem("error", `the output passes the limit of ${maxBytes} bytes; raise --max-output to allow more`);
  };
}
