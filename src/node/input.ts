// `#input` under Node, which adds paths, descriptors and file handles to what library/input.ts takes.

import fs from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { looksLikeBase64, requireInteger } from "../base/arguments.js";
import { allocate } from "../base/bytes.js";
import { BASE64_ADVICE } from "../base/errors.js";
import { shortened } from "../base/text.js";
import { errorCode } from "../io/errors.js";
import { FileSource, fileOf } from "../io/file-source.js";
import { HeldFile } from "../io/held-file.js";
import { readIndexFile } from "../io/index-file.js";
import type { FileHandleLike, Path, PieceSource } from "../library/input.js";
import * as portable from "../library/input.js";
import { mayBeWorthWorkers } from "../parallel/limits.js";
import { startThreads } from "./threads.js";

const SHORTEST_PIECE_BYTES = 4096;
const LONGEST_PIECE_BYTES = 256 * 1024;

/** @internal Undefined where the options or the source leave no use for threads. */
export const threadsFor: typeof portable.threadsFor = (source, { threads = 1, verify, member }) => {
  const file = fileOf(source);
  if (file?.size === undefined || threads === 1 || member !== undefined || !mayBeWorthWorkers(file.size))
    return undefined;
  return (index) => startThreads(file, { threads, verifies: verify !== false }, index);
};

/** @internal A URL is recognized by its tag, since `instanceof` fails for one from another realm. */
export function isPath(input: unknown): input is Path {
  return typeof input === "string" || Object.prototype.toString.call(input) === "[object URL]";
}

/** Makes a path mean the same after a `chdir`. Unlike `path.resolve`, it leaves `link/..` alone. */
function pinned<Value>(input: Value): Value | string {
  if (typeof input !== "string" || input === "" || isAbsolute(input)) return input;
  // Windows itself resolves a path as text, and keeps a current folder for each drive.
  return process.platform === "win32" ? resolve(input) : `${process.cwd()}/${input}`;
}

/** @internal A path that is given as a string or a file URL, pinned. `name` is the argument's, for the error. */
export function pathOf(name: string, path: Path): string {
  if (!isPath(path) || path === "") throw new TypeError(`${name} must be a path`);
  return typeof path === "string" ? pinned(path) : fileURLToPath(path.href);
}

/** @internal */
export const openInput: typeof portable.openInput = (input) => {
  if (typeof input === "number") return new FileSource(requireInteger("a file descriptor", input, 0));
  if (isPath(input)) return withPathAdvice(input, () => new HeldFile(pinned(input)));
  return portable.openInput(input, "a path, a descriptor, bytes or a function");
};

/** @internal */
export const openAsyncInput: typeof portable.openAsyncInput = (input, holds) => {
  if (isPath(input))
    return regularFileSource(pinned(input)) ?? pipeSource(pinned(input), holds === "content" ? undefined : input);
  if (isFileHandle(input)) return handleSource(() => input);
  return portable.openAsyncInput(
    input,
    holds,
    "a path, a FileHandle, bytes, a Blob, a RangeSource, a Response, a stream or an async iterable",
  );
};

/** @internal */
export const openSeekable: typeof portable.openSeekable = (input) =>
  isPath(input) ? openInput(input) : portable.openSeekable(input, "a path or bytes");

/** @internal */
export const openSeekableAsync: typeof portable.openSeekableAsync = (input) => {
  if (isPath(input)) {
    const source = openAsyncInput(input);
    // A file that cannot be opened is taken for a pipe, which would report that only at its first read.
    if (source.size === undefined)
      withPathAdvice(input, () => fs.statSync(input).isFile() && new HeldFile(input).close());
    return source;
  }
  if (isFileHandle(input)) return wholeFileSource(input);
  return portable.openSeekableAsync(input, "a path, a FileHandle, bytes, a Blob or a RangeSource");
};

/** @internal */
export const openIndexable: typeof portable.openIndexable = (input, { index }) =>
  index !== undefined && isFileHandle(input) ? wholeFileSource(input) : openAsyncInput(input);

/** @internal */
export const readIndex: typeof portable.readIndex = (index) =>
  typeof index === "string" ? readIndexFile(index) : portable.readIndex(index);

function withPathAdvice<Result>(given: Path, open: () => Result): Result {
  try {
    return open();
  } catch (error) {
    throw advised(error, given);
  }
}

/** A program may have passed its data where a string means a path. */
function advised(error: unknown, given: Path | undefined): unknown {
  if (!looksLikeBase64(given) || !["ENOENT", "ENAMETOOLONG"].includes(errorCode(error) ?? "")) return error;
  // The system's message would hold all of that data.
  const message = `there is no file ${shortened(given as string)}; a string is taken as a path, so ${BASE64_ADVICE}`;
  const { code, errno, syscall } = error as NodeJS.ErrnoException;
  return Object.assign(new Error(message), { code, errno, syscall });
}

function isFileHandle(input: unknown): input is FileHandleLike {
  const any = Object(input);
  return typeof any.fd === "number" && typeof any.read === "function" && !(Symbol.asyncIterator in any);
}

/** The source's buffer is no larger than the file needs, since a program may read thousands of small ones at once. */
function readingSource(
  read: (buffer: Uint8Array, position: number) => Promise<number>,
  fileBytes = LONGEST_PIECE_BYTES,
): PieceSource {
  let buffer: Uint8Array | undefined;
  return portable.pieceSource(async (position) => {
    buffer ??= allocate(Math.min(Math.max(fileBytes, SHORTEST_PIECE_BYTES), LONGEST_PIECE_BYTES));
    return buffer.subarray(0, await read(buffer, position));
  });
}

function handleSource(handle: () => FileHandleLike | Promise<FileHandleLike>): PieceSource {
  return readingSource(async (buffer) => (await (await handle()).read(buffer, 0, buffer.length, null)).bytesRead);
}

/** A handle of a pipe or a device can only be read on. */
function wholeFileSource(handle: FileHandleLike): PieceSource {
  const stats = fs.fstatSync(handle.fd);
  if (!stats.isFile()) return handleSource(() => handle);
  const { size, mtimeMs, ctimeMs } = stats;
  const read = async (buffer: Uint8Array, position: number) =>
    (await handle.read(buffer, 0, buffer.length, position)).bytesRead;
  return { ...readingSource(read, size), size, mtimeMs, ctimeMs };
}

/** Opening a pipe waits for its writer, so that is left to the first read, which also reports a file that is missing. */
function pipeSource(path: Path, given: Path | undefined): PieceSource {
  const open = () => fs.promises.open(path).catch((error) => Promise.reject(advised(error, given)));
  let opening: Promise<fs.promises.FileHandle> | undefined;
  const close = () => opening?.then((handle) => handle.close()).catch(() => {});
  return { ...handleSource(() => (opening ??= open())), close };
}

function regularFileSource(path: Path): PieceSource | undefined {
  try {
    if (!fs.statSync(path).isFile()) return undefined;
    const file = new HeldFile(path);
    const { size, mtimeMs, ctimeMs } = file;
    const source = readingSource((buffer, position) => file.readAsync(buffer, position), size);
    return { ...source, size, mtimeMs, ctimeMs, file, close: () => file.close() };
  } catch {
    return undefined;
  }
}
