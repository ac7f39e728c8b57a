// The sources that Node adds: paths, descriptors and file handles.

import fs from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { requireInteger } from "../base/arguments.js";
import { allocate } from "../base/bytes.js";
import { isSeekable, type Source } from "../base/source.js";
import { HeldFile } from "../io/held-file.js";
import { readIndexFile } from "../io/index-file.js";
import { streamSource } from "../io/sources.js";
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

const PIECE_BYTES = 256 * 1024;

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
  if (typeof input === "number") return { source: streamSource(requireInteger("a file descriptor", input, 0)) };
  if (!isPath(input))
    return { ...openPortable(input, "a path, a descriptor, a Uint8Array or a function"), storedIndex };
  const source = new HeldFile(pinned(input));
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
    return { ...openPathAsync(path, file), storedIndex, startThreads: threadStarter(file, options, storedIndex) };
  }
  if (isFileHandle(input)) return { source: handleSource(() => input, false) };
  const expected = "a path, a FileHandle, bytes, a Blob, a Response, a stream or an async iterable";
  return { ...openPortableAsync(input, expected), storedIndex };
}

function isFileHandle(input: unknown): input is FileHandleLike {
  const any = Object(input);
  return typeof any.fd === "number" && typeof any.read === "function" && !(Symbol.asyncIterator in any);
}

function handleSource(
  handle: () => FileHandleLike | Promise<FileHandleLike>,
  isPositional: boolean,
  close?: () => void,
): Source {
  let buffer: Uint8Array | undefined;
  return pieceSource(async (position) => {
    buffer ??= allocate(PIECE_BYTES);
    const { bytesRead } = await (await handle()).read(buffer, 0, buffer.length, isPositional ? position : null);
    return buffer.subarray(0, bytesRead);
  }, close);
}

/** The file is opened at the first read, which is also where a missing one is reported, and again after a `close`. */
function openPathAsync(path: Path, file: HeldFile | undefined): Opened {
  let opening: Promise<fs.promises.FileHandle> | undefined;
  const close = () => {
    file?.close();
    opening?.then((handle) => handle.close()).catch(() => {});
    opening = undefined;
  };
  const source = handleSource(() => (opening ??= fs.promises.open(path)), file !== undefined, close);
  return { source: { ...source, size: file?.size }, blocking: file && isSeekable(file) ? file : undefined };
}

/** Holds no descriptor until an index has to be checked against it. */
function regularFileAt(path: Path): HeldFile | undefined {
  try {
    const file = fs.statSync(path).isFile() ? new HeldFile(path) : undefined;
    file?.close();
    return file;
  } catch {
    return undefined;
  }
}
