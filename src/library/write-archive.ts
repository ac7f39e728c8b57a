// What writing a zip and writing a tar share: the rules for an entry, and the way its data is taken.

import { isLongerThanItsSize, warn } from "#runtime";
import type { EntryType } from "../archive/entry.js";
import {
  asBytes,
  type Check,
  ContentChunks,
  checkAsyncOptions,
  checkOptions,
  integerFrom,
  isBytes,
  ofType,
  requireContent,
  wrongType,
} from "../base/arguments.js";
import { type Binary, type Bytes, NO_BYTES } from "../base/bytes.js";
import { pauseIfDue, unlessAborted } from "../base/work.js";
import { requireDate } from "../engine/encode-options.js";
import { openAsyncInput, type PortableAsyncInput } from "./input.js";
import type { AbortOptions } from "./options.js";

export type SyncData = Iterable<Binary | string>;
export type AsyncData = SyncData | PortableAsyncInput<Binary | string>;

/** An entry to write. */
export interface EntryInput<Type, Data> {
  /** With `/` between folders. One that ends in `/` is a folder. */
  name: string;
  /** The content, whole or in pieces; for a link, its target. A string is stored as UTF-8. */
  data?: Binary | string | Data | undefined;
  /** The data's length in bytes. Give it for data in pieces: a tar needs it first, and so does a zip from 4 GiB on. */
  size?: number | undefined;
  /** Default: `"folder"` if the name ends in `/`, and else `"file"`. */
  type?: Type | undefined;
  /** Unix permissions. Default 0o644, and 0o755 for a folder. */
  mode?: number | null | undefined;
  /** Default: the first day of 1980, so that the output does not depend on the clock. */
  mtime?: Date | null | undefined;
}

export interface WriteOptions {
  /** Is told of an entry that is written as given, but that readers may refuse. Default: a warning on the console. */
  onWarning?: ((message: string) => void) | undefined;
}

/** @internal Like `Work`, but it yields bytes too. */
export type Writing<Piece = Bytes> = Generator<Piece | Promise<unknown> | undefined, void, void>;

/** @internal An entry once it is checked. */
type Checked<Input extends AnyInput> = Input & { type: NonNullable<Input["type"]> };

/** @internal Turns one archive's entries into the bytes of its format. */
export interface FormatWriter<Input extends AnyInput> {
  optionChecks?: Record<string, Check>;
  /** Checks of the fields that only this format has, and stricter checks of the common fields. */
  fieldChecks: Record<string, Check>;
  /** A chunk is valid until the next step. The chunks add up to the entry's size, if it has one. */
  write(entry: Checked<Input>, data: Uint8Array | Writing<Uint8Array>, warn: (problem: string) => void): Writing;
  /** Undefined unless the input is an entry of an open archive of this format. */
  copy?(input: Input, mayWait: boolean): Writing | undefined;
  finish(): Iterable<Bytes>;
}

type AnyInput = EntryInput<EntryType, unknown>;

/** @internal */
export function orNull(check: Check): Check {
  return (name, value) => value === null || check(name, value);
}

/** @internal */
export function* writeArchive<Input extends AnyInput>(
  entries: Iterable<Input>,
  options: WriteOptions,
  format: FormatWriter<Input>,
): Generator<Bytes, void, void> {
  const writer = new EntryWriter(format, options, false);
  for (const input of entries) for (const step of writer.write(input)) if (isBytes(step)) yield step;
  yield* format.finish();
}

/** @internal */
export function writeArchiveAsync<Input extends AnyInput>(
  entries: Iterable<Input> | AsyncIterable<Input>,
  options: WriteOptions & AbortOptions,
  format: FormatWriter<Input>,
): AsyncGenerator<Bytes, void, void> {
  // A Node stream that fails with no listener ends the process, so the entries' streams get one until they are read.
  const heldStreams = new Set<NodeStream>();
  function hold(input: unknown): void {
    const { data } = Object(input);
    if (typeof data?.on !== "function" || heldStreams.has(data)) return;
    // The stream's error comes again when it is read.
    data.on("error", () => {});
    heldStreams.add(data);
  }
  // A generator's body waits for the first `next`, and a stream may fail before that.
  if (Array.isArray(entries) || entries instanceof Set) for (const input of entries) hold(input);

  async function* pieces(): AsyncGenerator<Bytes, void, void> {
    try {
      const writer = new EntryWriter(format, options, true);
      const { signal } = options;
      signal?.throwIfAborted();
      for await (const input of entries) {
        hold(input);
        for (const step of writer.write(input)) {
          const wait = isBytes(step) || !step ? pauseIfDue() : step;
          if (wait) await unlessAborted(wait, signal);
          signal?.throwIfAborted();
          if (isBytes(step)) yield step;
        }
        heldStreams.delete(input.data as NodeStream);
      }
      yield* format.finish();
    } finally {
      for (const stream of heldStreams) stream.destroy?.();
    }
  }
  return pieces();
}

interface NodeStream {
  on(event: "error", listener: () => void): void;
  destroy?(): void;
}

/** Checks each entry of one archive, and gives it to its format's writer. */
class EntryWriter<Input extends AnyInput> {
  readonly #names = new Set<string>();
  readonly #checks: Record<string, Check>;

  constructor(
    private readonly format: FormatWriter<Input>,
    private readonly options: WriteOptions,
    private readonly mayWait: boolean,
  ) {
    (mayWait ? checkAsyncOptions : checkOptions)(options, { onWarning: ofType("function"), ...format.optionChecks });
    this.#checks = {
      name: ofType("string"),
      data: () => {},
      size: integerFrom(0),
      mode: orNull(integerFrom(0, 0o177777)),
      mtime: orNull(requireDate),
      ...format.fieldChecks,
    };
  }

  *write(input: Input): Writing {
    if (typeof input !== "object" || input === null) throw wrongType("an entry", "an object", input);
    const copying = this.format.copy?.(input, this.mayWait);
    const entry = copying ? (input as Checked<Input>) : this.#check(input);
    const { data = NO_BYTES } = input;
    const subject = `the entry ${JSON.stringify(entry.name)}`;
    const whole = typeof data === "string" ? requireContent("data", data) : asBytes(data);
    if (entry.type === "folder" && whole?.length !== 0)
      throw new TypeError(`the folder ${JSON.stringify(input.name)} cannot have data`);
    const warnOf = (problem: string) => (this.options.onWarning ?? warn)(`${subject} ${problem}`);
    for (const problem of this.#problemsOf(entry.name)) warnOf(problem);
    if (copying) return yield* copying;

    if (whole) {
      if (whole.length !== (entry.size ?? whole.length)) throw wrongSize(subject, entry.size, whole.length);
      return yield* this.format.write({ ...entry, size: whole.length }, whole, warnOf);
    }
    const isIterable = Symbol.iterator in Object(data);
    if (!isIterable && !this.mayWait)
      throw wrongType("an entry's data", "bytes, a string or an iterable of bytes", data);
    if (entry.size === undefined && typeof Object(data).stream === "function")
      yield sizeOfBlob(data as Blob).then((size) => (entry.size = size));
    const chunks = isIterable ? chunksOfIterable(data as SyncData) : chunksOfSource(data);
    yield* this.format.write(entry, heldToSize(chunks, entry.size, subject), warnOf);
  }

  #check(input: Input): Checked<Input> {
    checkOptions(input, this.#checks);
    if (!input.name) throw wrongType("an entry's name", "a string that is not empty", input.name);
    const type = input.name.endsWith("/") ? "folder" : (input.type ?? "file");
    const name = type === "folder" ? input.name.replace(/\/?$/, "/") : input.name;
    return { ...input, name, type, mode: input.mode && input.mode & 0o7777 };
  }

  *#problemsOf(name: string): Generator<string> {
    const parts = name.split("/").filter((part) => part !== "" && part !== ".");
    const path = parts.join("/");
    if (/^([a-z]:)?[/\\]/i.test(name)) yield "has an absolute name, which readers strip or refuse";
    if (parts.includes("..")) yield "has '..' in its name, which readers strip or refuse";
    if (this.#names.has(path)) yield "has the name of an earlier one, and readers keep only one of them";
    this.#names.add(path);
  }
}

/** Some versions of Node give a Blob's size modulo 2^32. The bytes of such a Blob are counted. */
async function sizeOfBlob(blob: Blob): Promise<number> {
  if (!(await isLongerThanItsSize(blob))) return blob.size;
  const reader = blob.stream().getReader();
  let size = 0;
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) size += chunk.value.length;
  return size;
}

function* chunksOfIterable(data: SyncData): Writing<Uint8Array> {
  const content = new ContentChunks();
  for (const chunk of data) yield content.bytesOf(chunk);
  yield content.end();
}

function* chunksOfSource(data: unknown): Writing<Uint8Array> {
  const source = openAsyncInput(data, "content", "bytes, a string, a Blob or a stream");
  try {
    for (let position = 0; ; ) {
      yield source.load?.(position);
      const piece = source.pieceAt(position);
      if (piece.length === 0) return;
      position += piece.length;
      yield piece;
    }
  } finally {
    source.close?.();
  }
}

/** Passes the chunks on, and fails if they do not add up to the size that the entry states. */
function* heldToSize(chunks: Writing<Uint8Array>, size: number | undefined, subject: string): Writing<Uint8Array> {
  let byteCount = 0;
  for (const step of chunks) {
    if (isBytes(step)) byteCount += step.length;
    if (byteCount > (size ?? byteCount)) throw wrongSize(subject, size, "more");
    yield step;
  }
  if (byteCount < (size ?? 0)) throw wrongSize(subject, size, byteCount);
}

function wrongSize(subject: string, size: number | undefined, found: number | "more"): RangeError {
  return new RangeError(`${subject} has the size ${size}, but its data has ${found} bytes`);
}
