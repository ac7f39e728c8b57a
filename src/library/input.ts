// Turns what callers give into a Source. This is `#input` where there is no file system; node/input.ts adds paths.

import { isLongerThanItsSize } from "#runtime";
import { asBytes, ContentChunks, requireBinary, requireInteger, wrongType } from "../base/arguments.js";
import { type Binary, copyOf, NO_BYTES } from "../base/bytes.js";
import { bytesSource, copyInto, type Source } from "../base/source.js";
import type { StoredIndex } from "../seek/index-format.js";
import type { ReaderOptions } from "./options.js";
import { type Fetch, fetchFromRangeSource, fetchRanges, type RangeSource } from "./ranges.js";
import type { StartThreads } from "./source-decoder.js";

/** Puts input at the start of the buffer and returns how many bytes that is; 0 is the end. Do not keep the buffer. */
export type FillFunction = (buffer: Uint8Array) => number;

export type Path = string | URL;

/**
 * The part of a `FileHandle` that is used. It is never closed. It is read from its current position, except
 * by `openZipAsync` and with an `index`, which take the whole file.
 */
export interface FileHandleLike {
  readonly fd: number;
  read(buffer: Uint8Array, offset: number, length: number, position: number | null): Promise<{ bytesRead: number }>;
}

/** A path, a file descriptor (read from its current position, and never closed), the bytes, or a function. */
export type Input = Path | number | Binary | FillFunction;

/** Bytes, which must stay as they are while they are read, or anything that gives them chunk by chunk. */
export type PortableAsyncInput<Chunk = Binary> =
  Binary | Blob | RangeSource | Response | ReadableStream<Chunk> | AsyncIterable<Chunk>;

export type AsyncInput<Chunk = Binary> = Path | FileHandleLike | PortableAsyncInput<Chunk>;

/** @internal A source that has its bytes at hand, a piece at a time. */
export interface PieceSource extends Source {
  /** After `load`: what `read` would copy from, valid until the next `load`. It is empty at the end. */
  pieceAt(position: number): Uint8Array;
}

/** @internal */
export function openInput(
  input: unknown,
  expected = "bytes or a function, since there is no file system here",
): Source {
  const bytes = asBytes(input);
  if (bytes) return bytesSource(bytes);
  if (typeof input !== "function") throw wrongType("source", expected, input);
  return { read: (buffer) => requireInteger("the fill function's result", input(buffer), 0, buffer.length) };
}

/** @internal The kind of an input is told by its methods, since classes differ between realms and libraries. */
export function openAsyncInput(
  input: unknown,
  /** Content, which is what gets compressed, may also come in strings. */
  holds: "compressed" | "content" = "compressed",
  expected = "bytes, a Blob, a RangeSource, a Response, a stream or an async iterable; for a URL, fetch it first",
): PieceSource {
  const seekable = seekableSourceOf(input);
  if (seekable) return seekable;
  const any = Object(input);
  const content = holds === "content" ? new ContentChunks() : undefined;
  if (typeof any.getReader === "function") return chunkSource(chunksOfWebStream(any), content);
  if (typeof any[Symbol.asyncIterator] === "function") return chunkSource(chunksOfIterable(any), content);
  if (typeof any.bodyUsed !== "boolean") throw wrongType("source", expected, input);
  if (any.bodyUsed) throw new TypeError("the body of the response has already been read");
  return { ...openAsyncInput(any.body ?? NO_BYTES, holds, expected), response: any };
}

/** @internal For a function that reads at any position, and so takes no stream. */
export function openSeekable(input: unknown, expected = "bytes, since there is no file system here"): Source {
  return bytesSource(requireBinary("source", input, expected));
}

/** @internal */
export function openSeekableAsync(input: unknown, expected = "bytes, a Blob or a RangeSource"): PieceSource {
  const source = seekableSourceOf(input);
  if (!source) throw wrongType("source", expected, input);
  return source;
}

/** @internal Like `openAsyncInput`, for a function that takes an index, which describes a file from its start. */
export function openIndexable(input: unknown, _options: Pick<ReaderOptions, "index">): PieceSource {
  return openAsyncInput(input);
}

function seekableSourceOf(input: unknown): PieceSource | undefined {
  const bytes = asBytes(input);
  if (bytes) return Object.assign(bytesSource(bytes), { pieceAt: (position: number) => bytes.subarray(position) });
  const any = Object(input);
  if (typeof any.readAt === "function") return rangeSourceOf(any);
  return typeof any.slice === "function" && typeof any.size === "number" ? blobSource(any) : undefined;
}

/** @internal */
export function readIndex(index: ReaderOptions["index"]): StoredIndex | undefined {
  if (typeof index === "string") throw wrongType('option "index"', "bytes where there is no file system", index);
  return index && { bytes: copyOf(requireBinary("index", index)) };
}

/** @internal Only a file has a use for threads. */
export function threadsFor(_source: Source, _options: ReaderOptions): StartThreads | undefined {
  return undefined;
}

/** @internal */
export function pieceSource(fetch: Fetch, size?: number): PieceSource {
  let piece: Uint8Array = NO_BYTES;
  let pieceOffset = 0;
  return {
    size,
    load(position, wantedBytes) {
      if (position >= pieceOffset && position < pieceOffset + piece.length) return undefined;
      return fetch(position, wantedBytes).then((fetched) => {
        piece = fetched;
        pieceOffset = position;
      });
    },
    read: (buffer, position) => copyInto(buffer, piece, position - pieceOffset),
    pieceAt: (position) => piece.subarray(position - pieceOffset),
  };
}

function rangeSourceOf(ranges: RangeSource): PieceSource {
  const controller = new AbortController();
  const close = () => controller.abort(new TypeError("the source is closed"));
  return { ...pieceSource(fetchFromRangeSource(ranges, controller.signal), ranges.size), close };
}

function blobSource(blob: Blob): PieceSource {
  let fetch: Fetch | undefined;
  const slice = async (start: number, length: number) =>
    new Uint8Array(await blob.slice(start, start + length).arrayBuffer());
  return pieceSource(async (position, wantedBytes) => {
    fetch ??= (await isLongerThanItsSize(blob)) ? fetchFromStream(blob) : fetchRanges(blob.size, slice);
    return fetch(position, wantedBytes);
  }, blob.size);
}

/** For a Blob whose size is wrong, and which therefore cannot be sliced. */
function fetchFromStream(blob: Blob): Fetch {
  let reader = blob.stream().getReader();
  let endOffset = 0;
  return async (position) => {
    if (position < endOffset) [reader, endOffset] = [blob.stream().getReader(), 0];
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      endOffset += chunk.value.length;
      if (endOffset > position) return chunk.value.subarray(position - endOffset);
    }
    return NO_BYTES;
  };
}

interface Chunks {
  next(): Promise<{ done?: boolean | undefined; value?: unknown }>;
  release(): unknown;
}

/** A chunk is used up before the next is asked for, so the stream may use one buffer for all chunks. */
function chunkSource({ next, release }: Chunks, content: ContentChunks | undefined): PieceSource {
  const source = pieceSource(async () => {
    for (let chunk = await next(); !chunk.done; chunk = await next()) {
      const bytes = content?.bytesOf(chunk.value) ?? requireBinary("a chunk of the source", chunk.value);
      if (bytes.length > 0) return bytes;
    }
    return content?.end() ?? NO_BYTES;
  });
  // Releasing a stream that has failed repeats its error, which the reader has already had.
  return { ...source, close: () => Promise.resolve(release()).catch(() => {}) };
}

function chunksOfWebStream(stream: ReadableStream): Chunks {
  const reader = stream.getReader();
  const release = () => {
    const cancelled = reader.cancel();
    reader.releaseLock();
    return cancelled;
  };
  return { next: () => reader.read(), release };
}

/** A Node stream's iterator takes no notice of `return` before it has started, or while it waits. */
function chunksOfIterable(
  iterable: AsyncIterable<unknown> & { destroy?(): void; on?(event: string, listener: () => void): void },
): Chunks {
  const iterator = iterable[Symbol.asyncIterator]();
  // An error before the first read would otherwise end the process; the iterator reports it all the same.
  iterable.on?.("error", () => {});
  const release = () => {
    iterable.destroy?.();
    return iterator.return?.();
  };
  return { next: () => iterator.next(), release };
}
