import { resolve } from "node:path";
import { isBytes, requireInteger, wrongType } from "../base/arguments.js";
import { bytesSource, type Source, streamSource } from "../base/source.js";
import { HeldFile } from "../io/held-file.js";

/** Puts input at the start of the buffer and returns how many bytes that is; 0 is the end. Do not keep the buffer. */
export type FillFunction = (buffer: Uint8Array) => number;

/** A path, a file descriptor (read from its current position, and never closed), the bytes, or a function. */
export type Input = string | URL | number | Uint8Array | FillFunction;

/** @internal */
export type OpenSource = Source & { close?(): void };

/** @internal */
export function openSource(input: Input): OpenSource {
  if (isBytes(input)) return bytesSource(input);
  if (typeof input === "string") return new HeldFile(resolve(input));
  if (input instanceof URL) return new HeldFile(input);
  if (typeof input === "number") return streamSource(requireInteger("a file descriptor", input, 0));
  if (typeof input !== "function") throw wrongType("source", "a path, a descriptor, a Uint8Array or a function", input);
  return { read: (buffer) => requireInteger("the fill function's result", input(buffer), 0, buffer.length) };
}
