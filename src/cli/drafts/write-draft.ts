// Writes the draft for one small file, on any thread. It says nothing, and changes no file but the draft.
// Whatever would need a message gets no draft, and so goes through its mode on the main thread.

import fs from "node:fs";
import type { Bytes } from "../../base/bytes.js";
import { readInto, type SeekableSource } from "../../base/source.js";
import { Decoder } from "../../engine/decoder.js";
import { gzipOneChunk } from "../../engine/encoder.js";
import { bgzfMemberSize } from "../../formats/gzip.js";
import type { DecodeOptions, MemberHeader } from "../../formats/types.js";
import { openTemporary } from "../../io/atomic-file.js";
import { type Attributes, setAttributes } from "../../io/attributes.js";
import { errorCode, writeAll } from "../../io/descriptor.js";
import { FileSource } from "../../io/file-source.js";
import { type Version, versionOf } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import { CHUNK_BYTES } from "../../kernel/deflate/abi.js";
import { sizeHint } from "../../library/growing-buffer.js";
import { encodeOptionsFor } from "../compress/options.js";
import { checkInput, Input } from "../files/input.js";
import { nameInHeader } from "../files/names.js";
import { attributesFor, statusOf } from "../files/target.js";
import { compressedPath } from "../modes/compress.js";
import { decodedAttributes, decodedPath, isGzipStart } from "../modes/decompress.js";
import type { Settings } from "../options/settings.js";

const { O_RDONLY, O_NONBLOCK = 0, O_NOCTTY = 0, O_NOFOLLOW = 0, O_NOATIME = 0 } = fs.constants;
/** Threads share a larger file among them. */
export const MAX_INPUT_BYTES = CHUNK_BYTES;
const MAX_DECODED_BYTES = 8 * 1024 * 1024;

export interface Draft {
  /** The name that it is to get. */
  path: string;
  inputVersion: Version;
  /** The size of the plain data. */
  contentBytes: number;
}

interface Conversion {
  path: string;
  attributes: Attributes;
  content: Uint8Array;
  output: Uint8Array;
}

let inputBuffer: Bytes | undefined;
let decodedBuffer: Buffer | undefined;

/** Undefined for an input that gets no draft. Throws if the draft fails, which the caller must then remove. */
export function writeDraft(settings: Settings, inputPath: string, draftPath: string): Draft | undefined {
  let input: Input | undefined;
  let conversion: Conversion | undefined;
  try {
    input = openUnnoticed(inputPath);
    checkInput(input, settings);
    if (input.stats.size <= MAX_INPUT_BYTES)
      conversion = (settings.mode === "compress" ? compress : decompress)(settings, input, inputPath);
  } catch {
    // The main thread meets the same problem, and reports it in its turn.
  } finally {
    if (input) fs.closeSync(input.fd);
  }
  if (!input || !conversion) return undefined;

  const { path, attributes, content, output } = conversion;
  const fd = openTemporary(systemPath(draftPath));
  try {
    writeAll(fd, output);
    if (settings.mode === "compress" && !settings.keep && settings.decoding.verify !== false) verify(fd, conversion);
    const failure = setAttributes(fd, attributes);
    if (failure) throw failure;
  } finally {
    fs.closeSync(fd);
  }
  return { path, inputVersion: versionOf(input.stats), contentBytes: content.length };
}

/** Keeps the access time where the system allows, since the main thread may yet have to copy it. */
function openUnnoticed(path: string): Input {
  const open = (flags: number) => fs.openSync(systemPath(path), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_NOFOLLOW | flags);
  let fd: number;
  try {
    fd = open(O_NOATIME);
  } catch (error) {
    if (errorCode(error) !== "EPERM") throw error;
    fd = open(0);
  }
  const input = new Input({ name: path, path, isFound: true }, path, fd);
  input.exactStats();
  return input;
}

function compress(settings: Settings, input: Input, inputPath: string): Conversion | undefined {
  const path = compressedPath(settings, inputPath, "gzip");
  if (typeof path !== "string" || isRefused(settings, path)) return undefined;
  const options = encodeOptionsFor(settings, input, "gzip", (warning) => {
    throw new Error(warning);
  });
  const content = readAll(input);
  return { path, attributes: attributesFor(input), content, output: gzipOneChunk(content, options) };
}

function decompress(settings: Settings, input: Input, inputPath: string): Conversion | undefined {
  const decoded = decodeSoleMember(readAll(input), settings.decoding);
  if (!decoded || isGzipStart(decoded.content)) return undefined;
  const { header, content } = decoded;
  const path = decodedPath(settings, inputPath, () => nameInHeader(header, settings.decoding.nameEncoding));
  if (isRefused(settings, path)) return undefined;
  return { path, attributes: decodedAttributes(settings, input, header), content, output: content };
}

/** Spares the work for an output that will most likely not be wanted. */
function isRefused({ force }: Settings, path: string): boolean {
  return !force && statusOf(path) !== undefined;
}

/** The view is valid until the next call. */
function readAll({ source, stats }: Input): Uint8Array {
  inputBuffer ??= Buffer.alloc(MAX_INPUT_BYTES + 1);
  const bytes = readInto(source as SeekableSource, inputBuffer.subarray(0, stats.size + 1), 0);
  if (bytes.length !== stats.size) throw new Error("the file does not have the size that it states");
  return bytes;
}

/** Undefined for all but one small gzip member that is not BGZF's. The content is valid until the next call. */
function decodeSoleMember(
  bytes: Uint8Array,
  options: DecodeOptions,
): { header: MemberHeader; content: Uint8Array } | undefined {
  if (!isGzipStart(bytes) || sizeHint(bytes) > MAX_DECODED_BYTES) return undefined;
  decodedBuffer ??= Buffer.alloc(MAX_DECODED_BYTES);
  const decoder = Decoder.with(options, {});
  decoder.push(bytes);
  decoder.end();
  try {
    const first = decoder.next();
    if (first.type !== "header" || first.header.format !== "gzip" || bgzfMemberSize(first.header)) return undefined;
    let contentBytes = 0;
    for (let event = decoder.next(); event.type !== "done"; event = decoder.next()) {
      if (event.type === "memberEnd") continue;
      if (event.type !== "data" || contentBytes + event.bytes.length > MAX_DECODED_BYTES) return undefined;
      decodedBuffer.set(event.bytes, contentBytes);
      contentBytes += event.bytes.length;
    }
    return { header: first.header, content: decodedBuffer.subarray(0, contentBytes) };
  } finally {
    decoder.close();
  }
}

/** The file must hold the very bytes that were written, and they must decode to the very bytes of the input. */
function verify(fd: number, { content, output }: Conversion): void {
  const source = new FileSource(fd, { size: output.length }) as SeekableSource;
  const written = readInto(source, Buffer.allocUnsafe(output.length + 1), 0);
  const decoded = Buffer.compare(written, output) === 0 ? decodeSoleMember(written, {}) : undefined;
  if (!decoded || Buffer.compare(decoded.content, content) !== 0) throw new Error("the draft failed its check");
}
