// The package's entry where there is no file system. `index.ts` describes these functions.

import type { Bytes } from "./base/bytes.js";
import type { EncodeOptions } from "./engine/encode-options.js";
import type { AsyncReader } from "./library/async-reader.js";
import { type IndexOptions, indexOf } from "./library/build-index.js";
import { compressSource } from "./library/compress.js";
import { type Opener, openAsyncReader, openReader } from "./library/open.js";
import type { AbortOptions, AsyncReaderOptions, ReaderOptions } from "./library/options.js";
import type { Reader } from "./library/reader.js";
import {
  openPortable,
  openPortableAsync,
  type PortableAsyncInput,
  type PortableInput,
  storedIndexOf,
} from "./library/sources.js";
import {
  type AsyncZipEntry,
  openArchive,
  openArchiveAsync,
  type ZipArchive,
  type ZipOptions,
} from "./library/zip-archive.js";

export * from "./library/exports.js";

const openInput: Opener = (input, { index }) => ({
  storedIndex: storedIndexOf(index),
  ...openPortable(input, "bytes or a function, since there is no file system here"),
});

const openAsyncInput: Opener = (input, { index }) => ({
  storedIndex: storedIndexOf(index),
  ...openPortableAsync(input, "bytes, a Blob, a Response, a stream or an async iterable; for a URL, fetch it first"),
});

export function open(source: PortableInput, options: ReaderOptions = {}): Reader {
  return openReader(openInput, source, options);
}

export function openAsync(source: PortableAsyncInput, options: AsyncReaderOptions = {}): AsyncReader {
  return openAsyncReader(openAsyncInput, source, options);
}

export async function decompressAsync(source: PortableAsyncInput, options: AsyncReaderOptions = {}): Promise<Bytes> {
  return openAsync(source, options).readAll();
}

export function buildIndex(source: Uint8Array | ArrayBuffer, options: IndexOptions = {}): Bytes {
  return indexOf(openInput, source, options);
}

export function openZip(source: Uint8Array | ArrayBuffer, options: ZipOptions = {}): ZipArchive {
  return openArchive(() => openInput(source, {}).source, options);
}

export function openZipAsync(
  source: Uint8Array | ArrayBuffer | Blob,
  options: ZipOptions & AbortOptions = {},
): Promise<ZipArchive<AsyncZipEntry>> {
  return openArchiveAsync(() => openAsyncInput(source, {}).source, options);
}

export function compressAsync(source: PortableAsyncInput, options: EncodeOptions & AbortOptions = {}): Promise<Bytes> {
  return compressSource(openAsyncInput, source, options);
}
