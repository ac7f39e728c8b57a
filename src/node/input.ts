// The sources that Node adds: paths, descriptors and file handles.

import fs from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { requireInteger } from "../base/arguments.js";
import { allocate } from "../base/bytes.js";
import { isSeekable, type SeekableSource, type Source } from "../base/source.js";
import { FileSource } from "../io/file-source.js";
import { HeldFile } from "../io/held-file.js";
import { readIndexFile } from "../io/index-file.js";
import type { Opened } from "../library/opened.js";
import type { ReaderOptions } from "../library/options.js";
import {
  openPortable,
  openPortableAsync,
  type PortableAsyncInput,
  type PortableInput,
  pieceSource,
  storedIndexOf,
} from "../library/sources.js";
import type { StoredIndex } from "../seek/index-format.js";
import { threadStarter } from "./threads.js";

const SHORTEST_PIECE_BYTES = 4096;
const LONGEST_PIECE_BYTES = 256 * 1024;

export type Path = string | URL;

/** The part of a `FileHandle` that is used. It is read from its current position, and never closed. */
export interface FileHandleLike {
  readonly fd: number;
  read(buffer: Uint8Array, offset: number, length: number, position: number | null): Promise<{ bytesRead: number }>;
}

/** A path, a file descriptor (read from its current position, and never closed), the bytes, or a function. */
export type Input = Path | number | PortableInput;

export type AsyncInput = Path | FileHandleLike | PortableAsyncInput;

/** @internal By its tag, since a URL may come from another realm. */
export function isPath(input: unknown): input is Path {
  return typeof input === "string" || Object.prototype.toString.call(input) === "[object URL]";
}

/** @internal Makes a path mean the same after a `chdir`. Unlike `path.resolve`, it leaves `link/..` alone. */
export function pinned<Value>(input: Value): Value | string {
  if (typeof input !== "string" || input === "" || isAbsolute(input)) return input;
  // Windows itself resolves a path as text, and keeps a current folder for each drive.
  return process.platform === "win32" ? resolve(input) : `${process.cwd()}/${input}`;
}

function readIndex(index: ReaderOptions["index"]): StoredIndex | undefined {
  return typeof index === "string" ? readIndexFile(index) : storedIndexOf(index);
}

/** @internal */
export function openInput(input: unknown, options: ReaderOptions): Opened {
  const storedIndex = readIndex(options.index);
  if (typeof input === "number") return { source: new FileSource(requireInteger("a file descriptor", input, 0)) };
  if (!isPath(input))
    return { ...openPortable(input, "a path, a descriptor, a Uint8Array or a function"), storedIndex };
  const source = new HeldFile(pinned(input), "sync");
  return {
    source,
    storedIndex,
    blocking: isSeekable(source) ? source : undefined,
    startThreads: threadStarter(source, options, storedIndex),
  };
}

/** @internal */
export function openAsyncInput(input: unknown, options: ReaderOptions): Opened {
  const storedIndex = readIndex(options.index);
  if (isPath(input)) {
    const path = pinned(input);
    const file = regularFileAt(path);
    if (!file) return { source: pipeSource(path) };
    const source = readingSource((buffer, position) => file.readAsync(buffer, position), file.size);
    return {
      source: { ...source, size: file.size, close: () => file.close() },
      blocking: file,
      storedIndex,
      startThreads: threadStarter(file, options, storedIndex),
    };
  }
  if (isFileHandle(input)) return { source: handleSource(() => input) };
  const expected = "a path, a FileHandle, bytes, a Blob, a Response, a stream or an async iterable";
  return { ...openPortableAsync(input, expected), storedIndex };
}

function isFileHandle(input: unknown): input is FileHandleLike {
  const any = Object(input);
  return typeof any.fd === "number" && typeof any.read === "function" && !(Symbol.asyncIterator in any);
}

/** Its buffer is no larger than the file needs, since a program may read thousands of small ones at once. */
function readingSource(
  read: (buffer: Uint8Array, position: number) => Promise<number>,
  fileBytes = LONGEST_PIECE_BYTES,
): Source {
  let buffer: Uint8Array | undefined;
  return pieceSource(async (position) => {
    buffer ??= allocate(Math.min(Math.max(fileBytes, SHORTEST_PIECE_BYTES), LONGEST_PIECE_BYTES));
    return buffer.subarray(0, await read(buffer, position));
  });
}

function handleSource(handle: () => FileHandleLike | Promise<FileHandleLike>): Source {
  return readingSource(async (buffer) => (await (await handle()).read(buffer, 0, buffer.length, null)).bytesRead);
}

/** Opening a pipe waits for its writer, so that is left to the first read, which also reports a file that is missing. */
function pipeSource(path: Path): Source {
  let opening: Promise<fs.promises.FileHandle> | undefined;
  const close = () => opening?.then((handle) => handle.close()).catch(() => {});
  return { ...handleSource(() => (opening ??= fs.promises.open(path))), close };
}

function regularFileAt(path: Path): (HeldFile & SeekableSource) | undefined {
  try {
    const file = fs.statSync(path).isFile() ? new HeldFile(path, "async") : undefined;
    return file && isSeekable(file) ? file : undefined;
  } catch {
    return undefined;
  }
}
