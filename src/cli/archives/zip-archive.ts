import type { Entry } from "../../archive/entry.js";
import type { Directory } from "../../archive/zip/directory.js";
import { decodeEntry, type EntryDataOptions } from "../../archive/zip/entry-data.js";
import type { ZipRecord } from "../../archive/zip/record.js";
import { DecompressError } from "../../base/errors.js";
import type { Work } from "../../base/work.js";
import type { Unpacking, UnpackSetup } from "../../disk/unpacking.js";
import { Decoder } from "../../engine/decoder.js";
import { linkTargetOf, ZipUnpacking } from "../../node/unpack-zip.js";
import { threadCount } from "../../parallel/pool.js";
import type { Input } from "../files/input.js";
import type { Run } from "../run.js";
import type { OpenArchive } from "./open-archive.js";

export class ZipArchive implements OpenArchive {
  readonly isolatesFaults = true;
  readonly #records: Iterator<ZipRecord>;
  readonly #options: EntryDataOptions;
  #record: ZipRecord | undefined;
  #unpacking: ZipUnpacking | undefined;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly directory: Directory,
    password: Uint8Array | undefined,
  ) {
    this.#records = directory[Symbol.iterator]();
    this.#options = { verify: run.decoding.verify, maxOutput: run.decoding.maxOutput, password };
  }

  get entriesAhead(): Iterable<Entry> {
    return this.directory;
  }

  *nextEntry(): Work<Entry | undefined> {
    yield;
    this.#record = this.#records.next().value;
    return this.#record;
  }

  *linkTarget(): Work<{ text: string; path: string } | undefined> {
    const record = this.#record as ZipRecord;
    if (record.type !== "link" || (record.isEncrypted && !this.#options.password)) return undefined;
    const path = yield* linkTargetOf(this.input.source, record, this.#options);
    return { text: path, path };
  }

  copyData(write: (piece: Uint8Array) => void, isCheck: boolean): Work {
    return decodeEntry(
      this.input.source,
      this.#record as ZipRecord,
      { ...this.#options, checksAgreement: isCheck },
      write,
    );
  }

  *unpack(setup: UnpackSetup<Entry>): Work<Unpacking> {
    const { source } = this.input;
    const threads = threadCount(this.run.settings.threads);
    this.#unpacking = new ZipUnpacking(source, this.directory, { ...setup, options: this.#options, threads });
    yield* this.#unpacking.steps();
    return this.#unpacking.unpacking;
  }

  heartbeat(): Promise<void> {
    const { run, input } = this;
    const { offset = 0, outputOffset = 0 } = this.#record ?? {};
    if (!this.#unpacking) return run.heartbeat(input, offset, outputOffset, run.stdout);
    const { writtenBytes, totalBytes } = this.#unpacking;
    return run.heartbeat(input, ((input.source.size ?? 0) * writtenBytes) / (totalBytes || 1), writtenBytes, undefined);
  }

  /** What follows the archive may be another, whose files would be missed without a word. */
  reportEnd(): void {
    if (this.run.settings.members.length > 0) return;
    const decoder = Decoder.with({}, { listing: this.directory.listing([]) });
    try {
      decoder.nextFrom(this.input.source);
    } catch (error) {
      if (!(error instanceof DecompressError)) throw error;
      const isGarbage = error.code === "TRAILING_GARBAGE";
      this.run.report.warning(
        this.input.name,
        isGarbage ? `trailing garbage ignored (byte ${error.offset})` : error.message,
      );
    } finally {
      decoder.close();
    }
  }

  close(): void {
    this.run.progress.finishInput(
      this.input.source.size ?? 0,
      this.#unpacking?.writtenBytes ?? this.#record?.outputOffset ?? 0,
    );
  }
}
