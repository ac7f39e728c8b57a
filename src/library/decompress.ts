import { checkOptions, requireBytes } from "../inflate/arguments.js";
import { DECOMPRESS_OPTION_CHECKS, type DecompressOptions } from "./options.js";
import { open } from "./reader.js";

/** Decompresses a whole buffer. The data of all members comes out joined. */
export function decompress(data: Uint8Array, options: DecompressOptions = {}): Buffer {
  checkOptions(options, DECOMPRESS_OPTION_CHECKS);
  return open(requireBytes("data", data), options).readAll();
}
