import { holdsTar } from "../archive/tar/inside.js";
import { NO_BYTES } from "../base/bytes.js";
import { DecompressError, type ErrorCode } from "../base/errors.js";
import { copyInto, isSeekable } from "../base/source.js";
import { Decoder } from "../engine/decoder.js";
import { isFormat } from "../engine/kind.js";
import { missingMemberError } from "../engine/members.js";
import type { DecodeOptions } from "../engine/options.js";
import type { DecoderSetup } from "../formats/decoder-state.js";
import { BGZF_CUT_NOTE, isBgzfData } from "../formats/gzip.js";
import type { DecoderEvent, Member, StartPoint } from "../formats/types.js";
import type { Purpose } from "../parallel/decode/lookahead.js";
import type { AttachedThreads } from "../parallel/decode/scheduler.js";
import type { IndexBuilder } from "../seek/index-builder.js";
import type { Input } from "./files/input.js";
import type { Output } from "./files/output.js";
import { garbageMessage, type Leftovers, leftoversAt } from "./leftovers.js";
import { directoryOf, Members } from "./members.js";
import { DataProblem } from "./problem.js";
import type { Run } from "./run.js";

const TRAILER_FAULTS: readonly ErrorCode[] = ["CHECKSUM_MISMATCH", "LENGTH_MISMATCH"];

/** Under --member the pump picks, and what follows the last member does not matter. */
const PICKING: DecodeOptions = { member: undefined, passThrough: false, trailingGarbage: "ignore" };

/** Takes a file's first bytes, or the rest of a stream. It is smaller than a decoder's input space. */
const piece = Buffer.alloc(64 * 1024);

export interface PumpSetup {
  startPoint?: StartPoint | undefined;
  /** Reads a file that grows, and waits at its end. */
  readGrowing?: (space: Uint8Array, position: number) => Promise<number>;
  /** Is told of the blocks. */
  index?: IndexBuilder;
  /** For a driver that needs neither `wanted` nor the header and end of each BGZF member. */
  skipsMemberEvents?: boolean;
}

export type PumpEvent = Exclude<DecoderEvent, { type: "needInput" | "done" }>;

/** Drives a Decoder over one input, with the run's threads, and with pauses for signals and progress. */
export class Pump {
  /** Gets the data, and is flushed before any wait. */
  output: Output | undefined;
  /** Set once bytes that are no member were found after the last one. */
  garbage: DecompressError | undefined;
  /** Of the wanted members so far. The payload is a member without its header and trailer. */
  readonly wanted = { payloadBytes: 0, outputBytes: 0 };
  /** The output of the members so far that were not wanted. */
  passedOverBytes = 0;
  isDone = false;
  /** Whether all members so far have a checksum. */
  hasChecksums = true;
  readonly members: Members;
  /** Sees all that is read from a stream, if an index is built. */
  onStreamRead: ((bytes: Uint8Array) => void) | undefined;
  readonly #options: DecodeOptions;
  readonly #setup: DecoderSetup;
  #decoder: Decoder;
  #threads: AttachedThreads | undefined;
  /** Undefined where threads cannot be used. */
  readonly #threadsPurpose: Purpose | undefined;
  readonly #readGrowing: PumpSetup["readGrowing"];
  #lastMember: Member | undefined;
  #leftovers: Leftovers | undefined;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    options: DecodeOptions = {},
    { index, readGrowing, startPoint, skipsMemberEvents }: PumpSetup = {},
  ) {
    const { source } = input;
    this.#readGrowing = readGrowing;
    const asked = Object.assign({}, run.decoding, options);
    // A file that grows has no directory at its end.
    const mayHaveDirectory = isSeekable(source) && !startPoint && !readGrowing;
    const start = mayHaveDirectory ? piece.subarray(0, source.read(piece, 0)) : NO_BYTES;
    this.members = new Members(run, input, mayHaveDirectory ? directoryOf(source, start, asked) : undefined);
    const { selection, listing, wants } = this.members;
    skipsMemberEvents &&= !index && selection.isAll && asked.maxOutput === undefined;
    // An index must see all that is read from a stream, which workers would read ahead.
    if (!index || isSeekable(source)) this.#threadsPurpose = { index, skipsMemberEvents };
    this.#setup = { startPoint, listing, watcher: index, stepBytes: run.stepBytes, skipsMemberEvents, wants };
    this.#attachThreads();
    this.#options = Object.assign({}, this.#threads?.buffers, asked, selection.isAll ? undefined : PICKING);
    this.#decoder = Decoder.with(this.#options, this.#setup);
    if (!listing && start.length > 0) this.#decoder.commitInput(copyInto(this.#decoder.inputSpace(), start, 0));
  }

  get inputBytes(): number {
    return this.#decoder.position.inputOffset;
  }

  get format(): Member["format"] {
    return this.#decoder.position.format;
  }

  /** Whether the member whose header came last gives its data. */
  get isWanted(): boolean {
    return this.#decoder.position.isWanted;
  }

  get memberCount(): number {
    return this.#lastMember?.number ?? 0;
  }

  get outputBytes(): number {
    return this.#decoder.position.outputOffset;
  }

  /** Decodes to the end, or until `handle` returns true; it can then be called again. */
  async until(handle: (event: PumpEvent) => unknown): Promise<void> {
    const { run, input } = this;
    if (this.members.isLocked) await this.members.unlock();
    while (!this.isDone) {
      if (run.isHeartbeatDue) await run.heartbeat(input, this.inputBytes, this.outputBytes, this.output);
      const event = this.#next();
      if (this.members.hasFurtherFile) break;
      if (event.type === "done") this.isDone = true;
      else if (event.type !== "needInput") {
        if (handle(event)) break;
      } else if (input.source.size === undefined) await this.#feedFromStream();
      else if (this.#readGrowing) await this.#feedFrom(this.#readGrowing);
      else this.#decoder.readFrom(input.source);
    }
  }

  /** Reads what the decoder has left of a stream. */
  async readRestOfStream(): Promise<void> {
    if (this.garbage && !isSeekable(this.input.source)) while ((await this.#readStream(piece)) > 0);
  }

  /** If the member's data has just ended, checks its trailer. It waits for nothing, and minds no other fault. */
  checkTrailer(): void {
    const { source } = this.input;
    try {
      if (isSeekable(source)) this.#decoder.nextFrom(source);
      else this.#decoder.next();
    } catch (error) {
      const isMismatch = error instanceof DecompressError && TRAILER_FAULTS.includes(error.code);
      if (isMismatch) throw new DataProblem(error, this.format);
    }
  }

  /** Says what there is to say about how the input ended. */
  reportEnd(consequence = ""): void {
    const { run, input } = this;
    const last = this.#lastMember;
    if (this.garbage) {
      const message = garbageMessage(this.garbage.offset, this.#leftovers as Leftovers, consequence);
      run.report.warning(input.name, message, this.garbage);
    } else if (this.isDone && last && isBgzfData(last) && run.settings.members.length === 0) {
      run.report.note(input.name, BGZF_CUT_NOTE, { code: "TRUNCATED" });
    }
  }

  close(): void {
    this.#threads?.close();
    this.run.progress.finishInput(this.inputBytes, this.outputBytes);
    this.#decoder.close();
  }

  #next(): DecoderEvent {
    const { selection } = this.members;
    while (this.#lastMember?.number !== selection.lastNumber) {
      try {
        const event = this.#decoder.next();
        if (event.type === "done") break;
        if (event.type === "memberEnd") {
          this.#lastMember = event.member;
          this.hasChecksums &&= event.member.checksum !== null;
          if (this.isWanted) {
            this.wanted.payloadBytes += event.member.payloadSize;
            this.wanted.outputBytes += event.member.size;
          } else this.passedOverBytes += event.member.size;
        }
        return event;
      } catch (error) {
        if (!(error instanceof DecompressError)) throw error;
        if (error.code === "TRAILING_GARBAGE") {
          this.garbage = error;
          this.#leftovers = this.#leftoversAt(error.offset);
          break;
        }
        // Another format may well have a gzip file inside.
        const advice = error.code === "UNKNOWN_FORMAT" && !isFormat(error.detail) && this.#leftoversAt(0).advice;
        if (advice) throw new DataProblem(error, this.format, false, advice);
        if (!this.members.reportToGoOn(error)) throw new DataProblem(error, this.format, this.run.settings.hasPassword);
        this.#decoder = Decoder.with(this.#options, this.#setup);
      }
    }
    const { missing } = selection;
    if (missing === undefined) return { type: "done" };
    const fault = missingMemberError(missing, this.#decoder.position.number, this.#decoder.inputUsed);
    const { source } = this.input;
    // A stream cannot be read again, but only a name is likely to be meant for an entry.
    const mayBeTar = isSeekable(source) ? holdsTar(source, this.#options) : typeof missing === "string";
    const advice = mayBeTar && this.format !== "zip" ? "to pick a file of a tarball, add -x" : undefined;
    throw new DataProblem(fault, this.format, false, advice);
  }

  #leftoversAt(offset: number): Leftovers {
    // Workers and an index both rely on seeing all that is read from a stream.
    const mayReadOn = !this.#threads?.watcher.readAhead && !this.onStreamRead;
    return leftoversAt(offset, this.input, this.#decoder.position, this.#options, mayReadOn);
  }

  #attachThreads(): void {
    this.#threads = this.#threadsPurpose && this.run.attachThreads?.(this.input, this.#threadsPurpose);
    if (this.#threads) this.#setup.watcher = this.#threads.watcher;
  }

  async #feedFromStream(): Promise<void> {
    const { readOffset } = this.#decoder.position;
    if (this.run.wantsThreadsFor(this.input, readOffset)) {
      await this.run.loadThreads();
      this.#attachThreads();
    }
    const space = this.#decoder.inputSpace();
    const count = this.#threads?.watcher.readAhead?.read(space, readOffset);
    this.#decoder.commitInput(count ?? (await this.#readStream(space)));
  }

  async #feedFrom(read: NonNullable<PumpSetup["readGrowing"]>): Promise<void> {
    this.#decoder.commitInput(await read(this.#decoder.inputSpace(), this.#decoder.position.readOffset));
  }

  async #readStream(space: Uint8Array): Promise<number> {
    this.output?.flush();
    const count = await this.input.readOn(space);
    this.onStreamRead?.(space.subarray(0, count));
    return count;
  }
}
