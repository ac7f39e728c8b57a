import { readDirectoryIfSound } from "../archive/zip/directory.js";
import type { ZipRecord } from "../archive/zip/record.js";
import { isSeekable, loadAt, type Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import { Decoder } from "../engine/decoder.js";
import { kindOf, mayBeZip, SNIFF_BYTES } from "../engine/kind.js";
import type { DecodeOptions } from "../engine/options.js";
import type { BlockWatcher, Position } from "../formats/decoder-state.js";
import type { DecoderEvent, StartPoint } from "../formats/types.js";
import type { CipherFor, Listing } from "../formats/zip-listing.js";
import type { IndexBuilder } from "../seek/index-builder.js";

/** Other threads, at work ahead of one decoder. */
export interface Threads {
  watcher: BlockWatcher;
  /** Defaults for the decoder. */
  buffers: DecodeOptions;
  close(): void;
}

/** If an index builder is given, the threads tell it of each block. */
export type StartThreads = (index?: IndexBuilder) => Threads;

export interface SourceSetup {
  /** The one entry of a zip that is to be read. */
  record?: ZipRecord | undefined;
  cipherFor?: CipherFor | undefined;
  startThreads?: StartThreads | undefined;
}

/** A Decoder that feeds itself from a source. It takes no memory and no threads until it is first asked. */
export class SourceDecoder {
  #decoder: Decoder | undefined;
  #threads: Threads | undefined;
  #hasGivenData = false;
  #isClosed = false;

  constructor(
    private readonly source: Source,
    private readonly options: DecodeOptions,
    private readonly setup: SourceSetup,
    private readonly startPoint?: StartPoint,
  ) {}

  get position(): Position | undefined {
    return this.#decoder?.position;
  }

  /** The next event other than `needInput`. It can pause after data and at each read, which is where the time goes. */
  *next(): Work<DecoderEvent> {
    this.requireOpen();
    this.#decoder ??= this.#start(yield* this.#findListing());
    const decoder = this.#decoder;
    if (this.#hasGivenData) yield;
    for (;;) {
      this.requireOpen();
      const event = decoder.next();
      this.#hasGivenData = event.type === "data";
      if (event.type === "done") this.#threads?.close();
      if (event.type !== "needInput") return event;
      yield;
      this.requireOpen();
      const wait = this.source.load?.(decoder.position.readOffset);
      if (wait) yield wait;
      this.requireOpen();
      decoder.readFrom(this.source);
    }
  }

  /** Leaves the source open. */
  close(): void {
    this.#isClosed = true;
    this.#threads?.close();
    this.#decoder?.close();
  }

  requireOpen(): void {
    if (this.#isClosed) throw new TypeError("the reader is closed");
  }

  /** A zip that can be read at any position is read by its directory. */
  *#findListing(): Work<Listing | undefined> {
    const { source, options } = this;
    const { record, cipherFor } = this.setup;
    if (record) return { entries: [record].values(), cipherFor };
    if (this.startPoint || !isSeekable(source)) return undefined;
    if (!mayBeZip(kindOf(yield* loadAt(source, 0, SNIFF_BYTES)), options)) return undefined;
    return (yield* readDirectoryIfSound(source, options.nameEncoding))?.listing();
  }

  #start(listing: Listing | undefined): Decoder {
    this.requireOpen();
    const { record, startThreads } = this.setup;
    const threads = startThreads?.();
    this.#threads = threads;
    return Decoder.with(threads ? { ...threads.buffers, ...this.options } : this.options, {
      startPoint: this.startPoint,
      listing,
      watcher: threads?.watcher,
      wants: record && (() => true),
    });
  }
}
