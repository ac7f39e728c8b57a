// The package's entry on Node, Bun and Deno. `web.ts` is the one for runtimes without a file system.

import { isLongerThanItsSize } from "#runtime";
import type { Bytes } from "./base/bytes.js";
import type { EncodeOptions } from "./engine/encode-options.js";
import type { AsyncReader } from "./library/async-reader.js";
import { type IndexOptions, indexOf } from "./library/build-index.js";
import { compressSource } from "./library/compress.js";
import { openAsyncReader, openReader } from "./library/open.js";
import type { AbortOptions, AsyncReaderOptions, ReaderOptions } from "./library/options.js";
import type { Reader } from "./library/reader.js";
import {
  type AsyncZipEntry,
  openArchive,
  openArchiveAsync,
  type ZipArchive,
  type ZipOptions,
} from "./library/zip-archive.js";
import { type AsyncInput, type Input, openAsyncInput, openInput, type Path } from "./node/input.js";

export * from "./library/exports.js";
export { type CompressStream, createCompressStream } from "./node/compress-stream.js";
export { type ExtractOptions, extractZip } from "./node/extract-zip.js";
export type { AsyncInput, Input } from "./node/input.js";
export { createDecompressStream, type StreamOptions } from "./node/stream.js";

/** Opens a source of compressed data for synchronous reading, in constant memory. */
export function open(source: Input, options: ReaderOptions = {}): Reader {
  return openReader(openInput, source, options);
}

/** Opens a source of compressed data for asynchronous reading, in constant memory. It returns at once. */
export function openAsync(source: AsyncInput, options: AsyncReaderOptions = {}): AsyncReader {
  return openAsyncReader(openAsyncInput, source, options);
}

/** Decompresses all of a source, and lets the event loop turn meanwhile. */
export async function decompressAsync(source: AsyncInput, options: AsyncReaderOptions = {}): Promise<Bytes> {
  return openAsync(source, options).readAll();
}

/** Decodes and checks a whole gzip file, and returns the content of a `.gzi` file for it: `open`'s `index` option. */
export function buildIndex(source: Path | Uint8Array | ArrayBuffer, options: IndexOptions = {}): Bytes {
  return indexOf(openInput, source, options);
}

/** Reads a zip's directory. Its entries can then be read in any order. */
export function openZip(source: Path | Uint8Array | ArrayBuffer, options: ZipOptions = {}): ZipArchive {
  return openArchive(() => openInput(source, {}).source, options);
}

/** Like `openZip`. Of a `Blob` or a file it reads only the directory and the entries that are asked for. */
export async function openZipAsync(
  source: Path | Uint8Array | ArrayBuffer | Blob,
  options: ZipOptions & AbortOptions = {},
): Promise<ZipArchive<AsyncZipEntry>> {
  if (await isLongerThanItsSize(source as Blob)) {
    throw new RangeError("fs.openAsBlob cannot reach the directory of a zip of 4 GiB or more; pass its path instead");
  }
  return openArchiveAsync(() => openAsyncInput(source, {}).source, options);
}

/** Compresses all of a source, and lets the event loop turn meanwhile. A string is a path. */
export function compressAsync(source: AsyncInput, options: EncodeOptions & AbortOptions = {}): Promise<Bytes> {
  return compressSource(openAsyncInput, source, options);
}
