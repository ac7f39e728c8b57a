import { asBytes, ContentChunks, checkOptions, isBytes, oneOf } from "../base/arguments.js";
import { type Binary, type Bytes, concat, NO_BYTES } from "../base/bytes.js";
import { combinerFor, initialChecksum } from "../codec/checksums.js";
import { type Chunk, type ChunkQueue, InlineQueue } from "../codec/deflater.js";
import { bgzfContainer, gzipContainer } from "../formats/gzip.js";
import { RAW_CONTAINER } from "../formats/raw.js";
import { type Container, ownName, type Parts, type Sums } from "../formats/types.js";
import { zlibContainer } from "../formats/zlib.js";
import { CHUNK_BYTES } from "../kernel/deflate/abi.js";
import { Chunker, type FlushMode } from "./chunker.js";
import { checkFormatHolds, DEFAULT_LEVEL, type EncodeOptions, encodeOptionChecks } from "./encode-options.js";

/** What `Encoder.next` answers. */
export type EncoderEvent =
  /** All input is used: call `push`, `flush` or `end`. */
  | { type: "needInput" }
  /** `bytes` is yours to keep. */
  | { type: "data"; bytes: Bytes }
  | { type: "done" };

/** @internal What the package's own drivers may add to the options. */
export interface EncoderSetup {
  container?: Container | undefined;
  /** Compresses the chunks, perhaps on other threads. */
  queue?: ChunkQueue | undefined;
  /** Sees each chunk after its output, with the offsets in the input and the output at which it starts. */
  onChunk?: ((chunk: Chunk, inputOffset: number, outputOffset: number) => void) | undefined;
}

/**
 * A synchronous state machine that does no I/O. Call `next` until it answers `"done"`; whenever it answers
 * `"needInput"`, call `push`, `flush` or `end`. The result does not depend on how the input is cut.
 */
export class Encoder {
  #setup: EncoderSetup = {};
  #container: Container;
  #chunker: Chunker | undefined;
  #steps: Generator<EncoderEvent, void> | undefined;
  readonly #level: number;
  readonly #sums: Sums = { checksum: 0, size: 0, payloadSize: 0 };
  readonly #content = new ContentChunks();
  #isEnded = false;

  constructor(options: EncodeOptions = {}) {
    checkOptions(options, encodeOptionChecks());
    checkFormatHolds(options);
    this.#level = options.level ?? DEFAULT_LEVEL;
    this.#container = containerFor(options, this.#level);
    this.#chunker = new Chunker(
      this.#container.memberBytes ?? CHUNK_BYTES,
      options.rsyncable === true,
      options.dictionary && asBytes(options.dictionary),
    );
  }

  /** @internal */
  static with(options: EncodeOptions, setup: EncoderSetup): Encoder {
    const encoder = new Encoder(options);
    encoder.#setup = setup;
    encoder.#container = setup.container ?? encoder.#container;
    return encoder;
  }

  /** @internal The sums of the input that has been compressed so far. */
  get sums(): Readonly<Sums> {
    return this.#sums;
  }

  /** Adds input of any size, a string as UTF-8. Bytes are not copied, so leave them until `next` asks for more. */
  push(chunk: Binary | string): void {
    this.#requireUnended("push");
    this.#chunker?.add(this.#content.bytesOf(chunk));
  }

  /** Makes all input so far decodable from the output. After `"full"`, no later data refers to earlier data. */
  flush(mode: FlushMode = "sync"): void {
    oneOf(["sync", "full"])("mode", mode);
    this.#requireUnended("flush");
    this.#chunker?.add(mode);
  }

  /** Says that there is no more input. */
  end(): void {
    if (this.#isEnded) return;
    this.#chunker?.add(this.#content.end());
    this.#chunker?.add("end");
    this.#isEnded = true;
  }

  /** Compresses up to the next event. */
  next(): EncoderEvent {
    if (!this.#chunker) throw new TypeError("the encoder is closed");
    this.#steps ??= this.#encode(this.#chunker);
    try {
      return this.#steps.next().value ?? { type: "done" };
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Frees the encoder's buffers. */
  close(): void {
    this.#chunker = this.#steps = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #requireUnended(method: string): void {
    if (this.#isEnded) throw new TypeError(`${method} was called after end`);
  }

  *#encode(chunker: Chunker): Generator<EncoderEvent, void> {
    const container = this.#container;
    const { checksumKind, memberBytes } = container;
    const { queue = new InlineQueue(), onChunk } = this.#setup;
    const sums = this.#sums;
    sums.checksum = initialChecksum(checksumKind);
    // The header waits for the first blocks, so that a small input gives one piece.
    let parts = container.header();
    let outputOffset = lengthOf(parts);

    for (let isEnd = false; !isEnd; ) {
      const cut = chunker.cut();
      if (!cut) {
        yield { type: "needInput" };
        continue;
      }
      isEnd = cut.mark === "end";
      const history = memberBytes ? NO_BYTES : cut.history;
      queue.add({
        history,
        bytes: cut.bytes,
        level: this.#level,
        isLast: isEnd || memberBytes !== undefined,
        checksumKind,
      });

      while (queue.length > 0 && (cut.mark || !queue.hasRoom)) {
        const deflated = queue.take();
        const { chunk, blocks, checksum } = deflated;
        sums.checksum = combinerFor(checksumKind)(sums.checksum, checksum, chunk.bytes.length);
        sums.size += chunk.bytes.length;
        sums.payloadSize += blocks.length;
        const wrapped = container.wrap?.(deflated) ?? [blocks];
        parts = [...parts, ...wrapped, ...(isEnd && queue.length === 0 ? container.trailer(sums) : [])];
        // The blocks lie in a kernel that all encoders of the thread share, and the caller may pause, so it gets a copy.
        const bytes = concat(parts);
        parts = [];
        if (bytes.length > 0) yield { type: "data", bytes };
        onChunk?.(chunk, sums.size - chunk.bytes.length, outputOffset);
        outputOffset += lengthOf(wrapped);
      }
    }
  }
}

/** @internal What the encoder gives until it needs input or is done. */
export function* outputOf(encoder: Encoder): Generator<Bytes> {
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) yield event.bytes;
}

/** @internal Compresses the steps that are bytes, and then ends the encoder. Any other step, such as a wait, passes through. */
export function* encoded<Other>(encoder: Encoder, steps: Iterable<Uint8Array | Other>): Generator<Bytes | Other, void> {
  for (const step of steps) {
    if (isBytes(step)) encoder.push(step);
    yield* isBytes(step) ? outputOf(encoder) : [step];
  }
  encoder.end();
  yield* outputOf(encoder);
}

function containerFor(options: EncodeOptions, level: number): Container {
  const format = ownName(options.format ?? "gzip");
  if (format === "gzip") return gzipContainer(options, level);
  if (format === "zlib") return zlibContainer(options.dictionary, level);
  return format === "bgzf" ? bgzfContainer() : RAW_CONTAINER;
}

function lengthOf(parts: Parts): number {
  return parts.reduce((total, part) => total + part.length, 0);
}
