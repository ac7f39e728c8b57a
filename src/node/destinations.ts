// Where the library writes an archive.

import { once } from "node:events";
import type { WriteStream } from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream as NodeWebStream } from "node:stream/web";
import { warn } from "#runtime";
import { wrongType } from "../base/arguments.js";
import { copyOf } from "../base/bytes.js";
import { AtomicFile } from "../io/atomic-file.js";
import { writeAll } from "../io/descriptor.js";
import { reasonOf } from "../io/errors.js";
import { fileAt, type KnownFile, statsOfInherited } from "../io/identity.js";
import type { PackChoices } from "../pack/options.js";
import type { Destination } from "../pack/pack.js";

/** A Node stream, such as an HTTP response, or a web stream. */
export type ArchiveStream = { write(bytes: Uint8Array): boolean; end(): unknown } | WritableStream<Uint8Array>;

/** The options of `createArchive` that the file it writes depends on. */
export interface DestinationOptions {
  /** Replace a file that exists. */
  overwrite?: boolean | undefined;
  /** Sync the file to disk before it gets its name. */
  synchronous?: boolean | undefined;
  /** Is told of the troubles that `onSkip` does not take, such as a file that changed while it was read. Default: a warning of the process if the archive lacks data or an updated zip loses its mode, and otherwise nothing. */
  onWarning?: ((message: string) => void) | undefined;
}

/** @internal A file that appears whole or not at all. A link to a file is followed. Always end with `close`. */
export class FileDestination implements Destination {
  readonly file: KnownFile | undefined;
  #output: AtomicFile | undefined;

  constructor(
    readonly path: string,
    private readonly options: DestinationOptions & Pick<PackChoices, "update">,
  ) {
    this.file = fileAt(path);
  }

  open(old: Parameters<Destination["open"]>[0]): undefined {
    const { file, path } = this;
    const { overwrite = false, update, synchronous = false, onWarning = warn } = this.options;
    const overwrites = old?.stats ?? (overwrite && !update);
    if (file && !file.stats.isFile()) throw this.#refusal("is no regular file");
    if (file && !overwrites) throw this.#refusal();
    const onAttributeFailure = (error: unknown) => onWarning(`${path}: cannot set its mode: ${reasonOf(error)}`);
    const attributes = old?.attributes ?? {};
    this.#output = new AtomicFile(file?.path ?? path, { attributes, overwrites, synchronous, onAttributeFailure });
  }

  write(bytes: Uint8Array): undefined {
    writeAll((this.#output as AtomicFile).fd, bytes);
  }

  commit(): undefined {
    if (!(this.#output as AtomicFile).commit()) throw this.#refusal();
  }

  close(): void {
    this.#output?.discard();
  }

  #refusal(reason = 'already exists; the option "overwrite" replaces it'): Error {
    return Object.assign(new Error(`${this.path} ${reason}`), { code: "EEXIST", path: this.path });
  }
}

/** @internal Writes only as fast as the stream takes the bytes. */
export class StreamDestination implements Destination {
  file: KnownFile | undefined;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  /** Settles when the stream has taken all, or has failed. */
  readonly #piping: Promise<void>;
  readonly #stopping = new AbortController();
  /** Set once the stream takes no more. */
  #end: { reason: unknown } | undefined;
  #failWrite: ((reason: unknown) => void) | undefined;

  constructor(private readonly stream: ArchiveStream) {
    const { getWriter, write, writableEnded } = Object(stream);
    const isWeb = typeof getWriter === "function";
    if (!isWeb && typeof write !== "function") throw wrongType("file", "a path or a writable stream", stream);
    if (writableEnded) throw new TypeError("the stream has already been ended");
    const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
    const { signal } = this.#stopping;
    this.#writer = writable.getWriter();
    this.#piping = isWeb
      ? readable.pipeTo(stream as WritableStream, { signal })
      : pipeline(Readable.fromWeb(readable as NodeWebStream), stream as NodeJS.WritableStream, { signal });
    const stop = (reason: unknown) => {
      this.#end = { reason };
      this.#failWrite?.(reason);
    };
    this.#piping.then(() => stop(new Error("the stream was ended before the archive")), stop);
  }

  /** A stream may write to a file that lies among the inputs. */
  async findFile(): Promise<void> {
    const stream = this.stream as unknown as WriteStream & { fd?: unknown };
    if (stream.fd === null && stream.pending) await Promise.race([once(stream, "ready"), this.#piping]);
    const stats = typeof stream.fd === "number" ? statsOfInherited(stream.fd) : undefined;
    this.file = stats && { stats };
  }

  open(): undefined {}

  write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#end) throw this.#end.reason;
      // The writer does not learn of every failure, and the stream's own error says more than the writer's.
      this.#failWrite = reject;
      this.#writer.write(copyOf(bytes)).then(resolve, () => {});
    });
  }

  commit(): Promise<void> {
    if (this.#end) throw this.#end.reason;
    this.#writer.close().catch(() => {});
    return this.#piping;
  }

  /** Makes sure that the stream's reader does not take a part of an archive for the whole. */
  abort(error: unknown): void {
    this.#stopping.abort(error);
  }
}
