// The functions that give a reader of a source.

import { openAsyncInput, openInput, readIndex, threadsFor } from "#input";
import { isLongerThanItsSize } from "#runtime";
import { asBytes, checkOptions } from "../base/arguments.js";
import type { Binary, Bytes } from "../base/bytes.js";
import { isSeekable, type Source } from "../base/source.js";
import { AsyncReader } from "./async-reader.js";
import { Cursor } from "./cursor.js";
import type { AsyncInput, Input, Path } from "./input.js";
import type { Opened } from "./opened.js";
import {
  type AbortOptions,
  ASYNC_READER_OPTION_CHECKS,
  type AsyncReaderOptions,
  READER_OPTION_CHECKS,
  type ReaderOptions,
  snapshotOf,
} from "./options.js";
import { Reader } from "./reader.js";
import { sizeHint } from "./size-hint.js";
import { type AsyncZipEntry, openArchive, openArchiveAsync, type ZipArchive, type ZipOptions } from "./zip-archive.js";

/** Opens a source of compressed data for synchronous reading, in constant memory. */
export function open(source: Input, options: ReaderOptions = {}): Reader {
  checkOptions(options, READER_OPTION_CHECKS);
  return new Reader(new Cursor(opened(openInput, source, options), snapshotOf(options)));
}

/** Opens a source of compressed data for asynchronous reading, in constant memory. It returns at once. */
export function openAsync(source: AsyncInput, options: AsyncReaderOptions = {}): AsyncReader {
  checkOptions(options, ASYNC_READER_OPTION_CHECKS);
  return new AsyncReader(opened(openAsyncInput, source, options), options);
}

/** Decompresses all of a source, and lets the event loop turn meanwhile. */
export async function decompressAsync(source: AsyncInput, options: AsyncReaderOptions = {}): Promise<Bytes> {
  return openAsync(source, options).readAll();
}

/** Reads a zip's directory. Its entries can then be read in any order. */
export function openZip(source: Path | Binary, options: ZipOptions = {}): ZipArchive {
  return openArchive(() => openInput(source), options);
}

/** Like `openZip`. Of a `Blob` or a file it reads only the directory and the entries that are asked for. */
export async function openZipAsync(
  source: Path | Binary | Blob,
  options: ZipOptions & AbortOptions = {},
): Promise<ZipArchive<AsyncZipEntry>> {
  if (await isLongerThanItsSize(source as Blob)) {
    throw new RangeError("fs.openAsBlob cannot reach the directory of a zip of 4 GiB or more; pass its path instead");
  }
  return openArchiveAsync(() => openAsyncInput(source), options);
}

function opened(openSource: (input: unknown) => Source, input: unknown, options: ReaderOptions): Opened {
  const storedIndex = readIndex(options.index);
  const source = openSource(input);
  const blocking = source.load ? source.blocking : source;
  const bytes = asBytes(input);
  return {
    source,
    blocking: blocking && isSeekable(blocking) ? blocking : undefined,
    hintBytes: bytes ? sizeHint(bytes) : 0,
    storedIndex,
    startThreads: threadsFor(source, options, storedIndex),
  };
}
