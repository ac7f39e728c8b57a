import { isUtf8 } from "node:buffer";
import { MAX_FIELD_BYTES, needsWideSums, ZipWriter } from "../../archive/zip/writer.js";
import { type EncodeOptions, MAX_GZIP_SECONDS } from "../../engine/encode-options.js";
import { Encoder, type EncoderSetup } from "../../engine/encoder.js";
import { folderOf, pathBytes } from "../../io/paths.js";
import type { DeflateQueue } from "../../parallel/compress/deflate-queue.js";
import type { Input } from "../files/input.js";
import type { Output } from "../files/output.js";
import { permissionsFor } from "../files/target.js";
import type { WrittenFormat } from "../options/settings.js";
import { Problem } from "../problem.js";
import type { Run } from "../run.js";
import type { PassingIndex } from "./passing-index.js";
import type { Verifier } from "./verifier.js";

const PIECE_BYTES = 256 * 1024;
let piece: Buffer | undefined;

/** Drives an Encoder over one input, with the run's threads, and with pauses for signals and progress. */
export class Compression {
  readBytes = 0;
  readonly #encoder: Encoder;
  readonly #zip: ZipWriter | undefined;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    format: WrittenFormat,
    queue: DeflateQueue,
    private readonly index: PassingIndex | undefined,
    private readonly verifier: Verifier | undefined,
  ) {
    const { level, isRsyncable: rsyncable, storesName, storesTime, comment } = run.settings;
    const { path, stats } = input;
    const name = path === undefined ? undefined : pathBytes(path.slice(folderOf(path).length));
    const commentBytes = comment === undefined ? undefined : pathBytes(comment);
    // As a number, the last nanoseconds of a second would round up to the next.
    const mtime = storesTime && stats.isFile() ? new Date(Number(input.exactStats().mtimeMs)) : undefined;
    const { dictionary } = run.decoding;
    // A zip's entry is raw deflate to the encoder.
    const options: EncodeOptions = { level, rsyncable, dictionary, format: format === "zip" ? "raw" : format };
    const setup: EncoderSetup = { queue, onChunk: index?.addChunk.bind(index) };
    queue.expect(stats.isFile() ? stats.size : 0);
    if (format === "gzip") {
      Object.assign(options, { name: storesName ? name : undefined, comment: commentBytes });
      if (!mtime || fitsGzip(mtime)) options.mtime = mtime;
      else run.report.warning(input.name, "file timestamp out of range for gzip format");
    } else if (format === "zip") {
      if (commentBytes && (commentBytes.length > MAX_FIELD_BYTES || !isUtf8(commentBytes)))
        throw new Problem("error", `a zip's comment must be UTF-8 of at most ${MAX_FIELD_BYTES} bytes`);
      this.#zip = new ZipWriter();
      // Info-ZIP names stdin so too.
      const entryName = name && !isUtf8(name) ? name : (name?.toString() ?? "-");
      setup.container = this.#zip.stream(
        { name: entryName, type: "file", mode: permissionsFor(input), mtime, comment },
        stats.isFile() ? stats.size : 0,
      );
    }
    this.#encoder = Encoder.with(options, setup);
  }

  /** Without headers and trailers. */
  get payloadBytes(): number {
    return this.#encoder.sums.payloadSize;
  }

  async writeTo(output: Output): Promise<void> {
    const { run, input } = this;
    const { sums } = this.#encoder;
    try {
      for (let event = this.#encoder.next(); event.type !== "done"; event = this.#encoder.next()) {
        if (event.type === "data") this.#write(output, event.bytes);
        else await this.#feed(output);
        if (run.isHeartbeatDue) await run.heartbeat(input, sums.size, sums.size, output);
      }
      for (const bytes of this.#zip?.finish() ?? []) this.#write(output, bytes);
      output.flush();
      if (this.#zip && !input.stats.isFile() && needsWideSums(sums.size))
        run.report.note(input.name, "its size of 4 GiB or more came too late for bsdtar to read the zip from a pipe");
    } finally {
      run.progress.finishInput(sums.size, sums.size);
    }
  }

  #write(output: Output, bytes: Uint8Array): void {
    this.verifier?.addOutput(bytes);
    output.write(bytes);
    this.index?.addOutput(bytes);
  }

  async #feed(output: Output): Promise<void> {
    piece ??= Buffer.alloc(PIECE_BYTES);
    if (!this.input.stats.isFile()) output.flush();
    const count = await this.input.readOn(piece);
    const bytes = piece.subarray(0, count);
    this.readBytes += count;
    this.verifier?.addInput(bytes);
    if (count > 0) this.#encoder.push(bytes);
    // A short read that stops at a file's size has found its end.
    if (count === 0 || (count < PIECE_BYTES && this.readBytes === this.input.source.size)) this.#encoder.end();
  }
}

/** In gzip's header, 0 means that there is no time. */
function fitsGzip(mtime: Date): boolean {
  const seconds = Math.floor(mtime.getTime() / 1000);
  return seconds > 0 && seconds <= MAX_GZIP_SECONDS;
}
