import { encodeUtf8 } from "#runtime";
import { payloadOf } from "../archive/zip/payload.js";
import { MAX_FIELD_BYTES, needsWideSums, ZipWriter } from "../archive/zip/writer.js";
import { checkOptions, isBytes, ofType, oneOf, wrongType } from "../base/arguments.js";
import type { Bytes, PlainBytes } from "../base/bytes.js";
import { encodeOptionChecks } from "../engine/encode-options.js";
import { Encoder, encoded } from "../engine/encoder.js";
import type { ZipEntryType } from "../formats/zip-fields.js";
import type { AbortOptions } from "./options.js";
import {
  type AsyncData,
  type EntryInput,
  type FormatWriter,
  orNull,
  type SyncData,
  type WriteOptions,
  writeArchive,
  writeArchiveAsync,
} from "./write-archive.js";
import type { AsyncZipEntry, ZipEntry } from "./zip-archive.js";

/** An entry to write to a zip. */
export interface ZipInput<Data = SyncData> extends EntryInput<ZipEntryType, Data> {
  /** As for `compress`. Whole data is stored at level 0, and where deflating does not make it smaller. */
  level?: number | undefined;
  comment?: string | null | undefined;
}

export type AsyncZipInput = ZipInput<AsyncData>;

/** An entry of an open zip is copied as it is stored, without being decoded. */
export type AsyncZipInputs =
  Iterable<AsyncZipInput | ZipEntry | AsyncZipEntry> | AsyncIterable<AsyncZipInput | ZipEntry | AsyncZipEntry>;

export interface WriteZipOptions extends WriteOptions {
  /** Writes times in UTC instead of the local zone, so that the bytes are the same everywhere. */
  utc?: boolean | undefined;
}

/** Writes a zip piece by piece, taking each entry only when it is needed. The pieces are yours to keep. */
export function writeZip(
  entries: Iterable<ZipInput | ZipEntry>,
  options: WriteZipOptions = {},
): Generator<Bytes, void, void> {
  // As in `lists.map(writeZip)`, the second argument may be a number, which holds no options.
  return writeArchive(entries, Object(options), zipFormat(options));
}

/** Like `writeZip`. An entry's data may also be a `Blob`, a `Response`, a stream or an async iterable. */
export function writeZipAsync(
  entries: AsyncZipInputs,
  options: WriteZipOptions & AbortOptions = {},
): AsyncGenerator<Bytes, void, void> {
  return writeArchiveAsync(entries, options, zipFormat(options));
}

/** The pieces of `writeZipAsync` as a web stream, for a `Response` or a download. It works only as fast as it is read. */
export function createWebZipStream(entries: AsyncZipInputs, options: WriteZipOptions = {}): ReadableStream<PlainBytes> {
  checkOptions(options, { onWarning: ofType("function"), utc: ofType("boolean") });
  const cancelling = new AbortController();
  const pieces = writeZipAsync(entries, { ...options, signal: cancelling.signal });
  const source: UnderlyingDefaultSource<PlainBytes> = {
    async pull(controller) {
      const piece = await pieces.next();
      if (piece.done) controller.close();
      else controller.enqueue(piece.value);
    },
    cancel(reason) {
      cancelling.abort(reason);
      // Unlike `return`, a step also releases the entries' streams if it is the first.
      pieces.next().catch(() => {});
    },
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}

function checkShortText(name: string, value: unknown): void {
  if (typeof value !== "string") throw wrongType(name, "a string", value);
  if (encodeUtf8(value).length >= MAX_FIELD_BYTES)
    throw new RangeError(`${name} must take less than ${MAX_FIELD_BYTES} bytes`);
}

function zipFormat(options: WriteZipOptions | undefined): FormatWriter<ZipInput<unknown>> {
  const writer = new ZipWriter({ stampsInUtc: options?.utc });
  return {
    optionChecks: { utc: ofType("boolean") },
    fieldChecks: {
      name: checkShortText,
      type: oneOf(["file", "folder", "link"]),
      level: encodeOptionChecks().level,
      comment: orNull(checkShortText),
    },

    *write(entry, data, warn) {
      const { level, size } = entry;
      if (isBytes(data)) return yield* writer.add(entry, yield* payloadOf(data, entry.type === "file" ? level : 0));
      const encoder = Encoder.with({ level }, { container: writer.stream(entry, size) });
      yield* encoded(encoder, data);
      if (size === undefined && needsWideSums(encoder.sums.size))
        warn('has passed 4 GiB without a "size", so bsdtar cannot read it from a pipe');
    },

    copy(input, mayWait) {
      const entry = input as Partial<Pick<ZipEntry, "copyTo">>;
      return typeof entry.copyTo === "function" ? entry.copyTo(writer, mayWait) : undefined;
    },

    finish: () => writer.finish(),
  };
}
