// The functions that give a reader of a source.

import { openAsyncInput, openInput, readIndex, threadsFor } from "#input";
import { asBytes, checkAsyncOptions, checkOptions, ofType } from "../base/arguments.js";
import type { Bytes } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import { runAsync } from "../base/work.js";
import { Cursor } from "./cursor.js";
import { sizeHint } from "./growing-buffer.js";
import type { AsyncInput, Input } from "./input.js";
import { type AsyncReaderOptions, READER_OPTION_CHECKS, type ReaderOptions, snapshotOf } from "./options.js";
import { type ProgressOptions, reporting } from "./progress.js";
import { AsyncReader, Reader } from "./reader.js";
import { warnOfFailedStatus } from "./response.js";

/** Opens a source of compressed data for synchronous reading, in constant memory. */
export function open(source: Input, options: ReaderOptions = {}): Reader {
  checkOptions(options, READER_OPTION_CHECKS);
  return new Reader(openCursor(openInput, source, options));
}

/** Opens a source of compressed data for asynchronous reading, in constant memory. It returns at once. */
export function openAsync(source: AsyncInput, options: AsyncReaderOptions = {}): AsyncReader {
  checkAsyncOptions(options, READER_OPTION_CHECKS);
  return new AsyncReader(openCursor(openAsyncInput, source, options));
}

/** Decompresses all of a source, and lets the event loop turn meanwhile. */
export async function decompressAsync(
  source: AsyncInput,
  options: AsyncReaderOptions & ProgressOptions = {},
): Promise<Bytes> {
  checkAsyncOptions(options, { ...READER_OPTION_CHECKS, onProgress: ofType("function") });
  const cursor = openCursor(openAsyncInput, source, options);
  return runAsync(
    reporting(cursor.readAll(), (isDone) => cursor.progress(isDone), options.onProgress),
    options.signal,
  );
}

/** @internal `openSource` is one of `#input`'s two. The options are taken as checked. */
export function openCursor(
  openSource: (input: unknown) => Source,
  input: unknown,
  options: AsyncReaderOptions,
): Cursor {
  const storedIndex = readIndex(options.index);
  const source = openSource(input);
  if (options.passThrough) warnOfFailedStatus(source);
  const bytes = asBytes(input);
  const startThreads = threadsFor(source, options);
  return new Cursor(source, snapshotOf(options), { hintBytes: bytes && sizeHint(bytes), storedIndex, startThreads });
}
