import { encodeUtf8 } from "#runtime";
import {
  asBytes,
  checkOptions,
  integerFrom,
  oneOf,
  requireBinary,
  requireSignal,
  wrongType,
} from "../base/arguments.js";
import { type Bytes, concat, copyOf, NO_BYTES } from "../base/bytes.js";
import { crc32 } from "../codec/checksums.js";
import { requireDate } from "../formats/encode-options.js";
import { Encoder } from "../formats/encoder.js";
import type { EntryType } from "../zip/record.js";
import { MAX_FIELD_BYTES, type NewEntry, ZipWriter } from "../zip/writer.js";
import { compress, encodeSource, outputOf } from "./compress.js";
import type { AbortOptions } from "./options.js";
import { openPortableAsync, type PortableAsyncInput } from "./sources.js";
import { takeBreath } from "./work.js";

const RECORDS_PER_PIECE = 1024;
/** Larger data is compressed as a stream, so that the event loop can turn meanwhile. */
const MAX_WHOLE_ASYNC_BYTES = 1024 * 1024;

/** An entry to write. */
export interface ZipInput<Data = Iterable<Uint8Array>> {
  /** With `/` between folders. One that ends in `/` is a folder. */
  name: string;
  /** The content, whole or in pieces; for a link, its target. A string is stored as UTF-8. */
  data?: Uint8Array | ArrayBuffer | string | Data | undefined;
  /** Default: `"folder"` if the name ends in `/`, and else `"file"`. */
  type?: EntryType | undefined;
  /** As for `compress`. Whole data is stored at level 0, and where deflating does not make it smaller. */
  level?: number | undefined;
  /** Unix permissions. Default 0o644, and 0o755 for a folder. */
  mode?: number | undefined;
  /** Default: the first day of 1980, so that the output does not depend on the clock. */
  mtime?: Date | null | undefined;
  comment?: string | undefined;
}

export type AsyncZipInput = ZipInput<Iterable<Uint8Array> | PortableAsyncInput>;

/** Writes a zip piece by piece, taking each entry only when it is needed. The pieces are yours to keep. */
export function* writeZip(entries: Iterable<ZipInput>): Generator<Bytes, void, void> {
  const writer = new ZipWriter();
  for (const input of entries) yield* writeEntry(writer, input);
  yield* writeDirectory(writer);
}

/** Like `writeZip`. An entry's data may also be a `Blob`, a `Response`, a stream or an async iterable. */
export async function* writeZipAsync(
  entries: Iterable<AsyncZipInput> | AsyncIterable<AsyncZipInput>,
  options: AbortOptions = {},
): AsyncGenerator<Bytes, void, void> {
  checkOptions(options, { signal: requireSignal });
  const writer = new ZipWriter();
  for await (const input of entries) {
    const { data = "", level } = input;
    const bytes = asBytes(data);
    const isAtHand = bytes ? level === 0 || bytes.length <= MAX_WHOLE_ASYNC_BYTES : Symbol.iterator in Object(data);
    if (isAtHand) {
      for (const piece of writeEntry(writer, input as ZipInput)) {
        await takeBreath();
        options.signal?.throwIfAborted();
        yield piece;
      }
    } else {
      const encoder = streamEncoder(writer, input);
      yield* encodeSource(
        encoder,
        openPortableAsync(data, "bytes, a string, a Blob or a stream").source,
        options.signal,
      );
    }
  }
  yield* writeDirectory(writer);
}

function checkShortText(name: string, value: unknown): void {
  if (typeof value !== "string") throw wrongType(name, "a string", value);
  if (encodeUtf8(value).length >= MAX_FIELD_BYTES)
    throw new RangeError(`${name} must take less than ${MAX_FIELD_BYTES} bytes`);
}

function describe(input: ZipInput<unknown>, isStored: boolean, hasData: boolean): NewEntry {
  checkOptions(input, {
    name: checkShortText,
    data: () => {},
    type: oneOf(["file", "folder", "link"]),
    level: integerFrom(0, 9),
    mode: integerFrom(0, 0o177777),
    mtime: (name, value) => value === null || requireDate(name, value),
    comment: checkShortText,
  });
  if (!input.name) throw wrongType("an entry's name", "a string that is not empty", input.name);
  const type = input.name.endsWith("/") ? "folder" : (input.type ?? "file");
  if (type === "folder" && hasData) throw new TypeError(`the folder ${JSON.stringify(input.name)} cannot have data`);
  const name = type === "folder" ? input.name.replace(/\/?$/, "/") : input.name;
  return { ...input, name, type, isStored, mode: input.mode && input.mode & 0o7777 };
}

function streamEncoder(writer: ZipWriter, input: ZipInput<unknown>): Encoder {
  return Encoder.with({ level: input.level }, { container: writer.stream(describe(input, false, true)) });
}

function* writeEntry(writer: ZipWriter, input: ZipInput): Generator<Bytes> {
  const { data = NO_BYTES, level } = input;
  const bytes = typeof data === "string" ? encodeUtf8(data) : asBytes(data);
  if (bytes) {
    const entry = describe(input, true, bytes.length > 0);
    const deflated = level === 0 || entry.type !== "file" ? undefined : compress(bytes, { format: "raw", level });
    const payload = deflated && deflated.length < bytes.length ? deflated : copyOf(bytes);
    yield writer.add(
      { ...entry, isStored: payload !== deflated },
      { checksum: crc32(bytes), size: bytes.length, payloadSize: payload.length },
    );
    if (payload.length > 0) yield payload;
    return;
  }
  if (!(Symbol.iterator in Object(data)))
    throw wrongType("an entry's data", "bytes, a string or an iterable of bytes", data);
  const encoder = streamEncoder(writer, input);
  for (const chunk of data as Iterable<unknown>) {
    encoder.push(requireBinary("a chunk of an entry's data", chunk));
    yield* outputOf(encoder);
  }
  encoder.end();
  yield* outputOf(encoder);
}

function* writeDirectory(writer: ZipWriter): Generator<Bytes> {
  const parts = writer.finish();
  for (let at = 0; at < parts.length; at += RECORDS_PER_PIECE) yield concat(parts.slice(at, at + RECORDS_PER_PIECE));
}
