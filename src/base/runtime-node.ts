// `#runtime` under Node, where bytes are Buffers. Test runners that play a browser hide the globals imported here.

import { Blob, Buffer } from "node:buffer";
import { setImmediate } from "node:timers";
import { TextDecoder } from "node:util";

/** Each reserves 10 GB of address space, of which a process has enough for 13,000. Bun takes milliseconds for each. */
export const MAX_OWN_KERNELS = process.versions.bun ? 24 : 1024;
export const MAX_COMPRESSIONS_AT_A_TIME = 64;
export const HIDES_CORS_HEADERS = false;
export const NO_WEBASSEMBLY_ADVICE = "run node without --jitless";
export const NO_MEMORY_ADVICE =
  "Node reserves about 10 GB of address space for each decoder, so raise `ulimit -v`, " +
  "run node with --disable-wasm-trap-handler (Node 20.15 or later), or close decoders that are no longer needed";

/** Slicing a Blob past this ends the process. */
const MAX_SLICE_OFFSET = 2 ** 32 - 1;

export function viewOf(buffer: ArrayBufferLike): Uint8Array {
  return Buffer.from(buffer);
}

export function allocate(byteCount: number): Uint8Array {
  return Buffer.alloc(byteCount);
}

export function copyOf(bytes: Uint8Array): Uint8Array {
  return Buffer.from(bytes);
}

export function fromHex(text: string): Uint8Array {
  return Buffer.from(text, "hex");
}

export function encodeUtf8(text: string): Uint8Array {
  return Buffer.from(text);
}

export function decodeUtf8(bytes: Uint8Array): string {
  return (Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)).toString();
}

export function textDecoder(label: string): TextDecoder {
  return new TextDecoder(label);
}

/**
 * `fs.openAsBlob` gives a file's size modulo 2^32, and only the stream of such a Blob has all bytes. Text that is put
 * behind it is then not found where the size says. Bun's sizes are right, and it cannot put anything behind a file.
 */
export async function isLongerThanItsSize(blob: { size: number }): Promise<boolean> {
  if (!(blob instanceof Blob) || process.versions.bun) return false;
  const mark = "the end of the Blob".slice(0, Math.max(0, MAX_SLICE_OFFSET - blob.size));
  const found = mark && (await new Blob([blob, mark]).slice(blob.size).text());
  return found !== "" && found !== mark;
}

export function warn(message: string): void {
  process.emitWarning(message, "TsgunzipWarning");
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
