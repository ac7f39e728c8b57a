import { encodeUtf8 } from "#runtime";
import { MAX_FIELD_BYTES, type NewEntry, ZipWriter } from "../archive/zip/writer.js";
import { asBytes, checkOptions, integerFrom, oneOf, requireSignal, wrongType } from "../base/arguments.js";
import { type Binary, type Bytes, concat, copyOf, NO_BYTES } from "../base/bytes.js";
import { pauseIfDue, runAsync, runSync, type Work } from "../base/work.js";
import { crc32 } from "../codec/checksums.js";
import { requireDate } from "../engine/encode-options.js";
import { Encoder } from "../engine/encoder.js";
import type { ZipEntryType } from "../formats/zip-fields.js";
import { encodeSource, encodeWhole, outputOf } from "./compress.js";
import { openAsyncInput, type PortableAsyncInput } from "./input.js";
import type { AbortOptions } from "./options.js";

const RECORDS_PER_PIECE = 1024;

/** An entry to write. */
export interface ZipInput<Data = Iterable<Binary | string>> {
  /** With `/` between folders. One that ends in `/` is a folder. */
  name: string;
  /** The content, whole or in pieces; for a link, its target. A string is stored as UTF-8. */
  data?: Binary | string | Data | undefined;
  /** Default: `"folder"` if the name ends in `/`, and else `"file"`. */
  type?: ZipEntryType | undefined;
  /** As for `compress`. Whole data is stored at level 0, and where deflating does not make it smaller. */
  level?: number | undefined;
  /** Unix permissions. Default 0o644, and 0o755 for a folder. */
  mode?: number | undefined;
  /** Default: the first day of 1980, so that the output does not depend on the clock. */
  mtime?: Date | null | undefined;
  comment?: string | undefined;
}

export type AsyncZipInput = ZipInput<Iterable<Binary | string> | PortableAsyncInput<Binary | string>>;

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
  const { signal } = options;
  const writer = new ZipWriter();
  signal?.throwIfAborted();
  for await (const input of entries) {
    for await (const piece of writeEntryAsync(writer, input, signal)) {
      await pauseIfDue();
      signal?.throwIfAborted();
      yield piece;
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

/** Undefined if the data comes in pieces. */
function wholeDataOf(input: ZipInput<unknown>): Uint8Array | undefined {
  if (typeof input !== "object" || input === null) throw wrongType("an entry", "an object", input);
  const { data = NO_BYTES } = input;
  return typeof data === "string" ? encodeUtf8(data) : asBytes(data);
}

/** Its size goes before the data, so it is compressed before any of it is given out. */
function* wholeEntry(writer: ZipWriter, input: ZipInput<unknown>, bytes: Uint8Array): Work<Bytes[]> {
  const { level } = input;
  const entry = describe(input, true, bytes.length > 0);
  const isWorthTrying = level !== 0 && entry.type === "file" && bytes.length > 0;
  const deflated = isWorthTrying ? yield* encodeWhole(new Encoder({ format: "raw", level }), bytes) : undefined;
  const payload = deflated && deflated.length < bytes.length ? deflated : copyOf(bytes);
  const sums = { checksum: crc32(bytes), size: bytes.length, payloadSize: payload.length };
  const header = writer.add({ ...entry, isStored: payload !== deflated }, sums);
  return payload.length > 0 ? [header, payload] : [header];
}

async function* writeEntryAsync(
  writer: ZipWriter,
  input: AsyncZipInput,
  signal: AbortSignal | undefined,
): AsyncGenerator<Bytes> {
  const bytes = wholeDataOf(input);
  if (bytes) return yield* await runAsync(wholeEntry(writer, input, bytes), signal);
  if (Symbol.iterator in Object(input.data)) return yield* writeEntry(writer, input as ZipInput);
  const encoder = streamEncoder(writer, input);
  yield* encodeSource(encoder, openAsyncInput(input.data, "content", "bytes, a string, a Blob or a stream"), signal);
}

function* writeEntry(writer: ZipWriter, input: ZipInput): Generator<Bytes> {
  const bytes = wholeDataOf(input);
  if (bytes) return yield* runSync(wholeEntry(writer, input, bytes));
  const { data } = input;
  if (!(Symbol.iterator in Object(data)))
    throw wrongType("an entry's data", "bytes, a string or an iterable of bytes", data);
  const encoder = streamEncoder(writer, input);
  for (const chunk of data as Iterable<unknown>) {
    encoder.push(chunk as Binary);
    yield* outputOf(encoder);
  }
  encoder.end();
  yield* outputOf(encoder);
}

function* writeDirectory(writer: ZipWriter): Generator<Bytes> {
  const parts = writer.finish();
  for (let at = 0; at < parts.length; at += RECORDS_PER_PIECE) yield concat(parts.slice(at, at + RECORDS_PER_PIECE));
}
