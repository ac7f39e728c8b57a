import { checkOptions, requireBytes } from "../base/arguments.js";
import { acquireKernel, type Kernel, releaseKernel } from "../codec/kernel.js";
import { type BlockWatcher, MemberReader } from "./member-reader.js";
import { type EntryPoint, readMembers } from "./members.js";
import { DECODE_OPTION_CHECKS, type DecodeOptions } from "./options.js";
import type { DecoderEvent, Steps } from "./types.js";

const DONE: DecoderEvent = Object.freeze({ type: "done" });

/** @internal What the package's own drivers may add to the options. */
export interface DecoderSetup {
  entry?: EntryPoint | undefined;
  watcher?: BlockWatcher | undefined;
  /** A kernel to work in, which stays the caller's. */
  kernel?: Kernel;
}

/**
 * A synchronous state machine that does no I/O. Call `next` until it answers `"done"`; whenever it
 * answers `"needInput"`, call `push` or `end`. The result does not depend on how the input is cut.
 */
export class Decoder {
  readonly #options: DecodeOptions;
  #setup: DecoderSetup = {};
  #reader: MemberReader | undefined;
  #steps: Steps | undefined;
  readonly #pushed: Uint8Array[] = [];
  #isEnded = false;
  #isClosed = false;
  /** Repeats how decoding ended. */
  #outcome: (() => DecoderEvent) | undefined;

  constructor(options: DecodeOptions = {}) {
    checkOptions(options, DECODE_OPTION_CHECKS);
    this.#options = { ...options };
  }

  /** @internal */
  static with(options: DecodeOptions, setup: DecoderSetup): Decoder {
    const decoder = new Decoder(options);
    decoder.#setup = setup;
    return decoder;
  }

  /** @internal Drivers read straight into `reader.input`. The kernel is only taken on first use. */
  get reader(): MemberReader {
    const { kernel, watcher } = this.#setup;
    const options = this.#options;
    this.#reader ??= new MemberReader(kernel ?? acquireKernel(MemberReader.bytesNeeded(options)), options, watcher);
    return this.#reader;
  }

  /** How many bytes of input the complete members took. After `"done"`, other data starts here. */
  get inputUsed(): number {
    return this.#reader?.usedOffset ?? 0;
  }

  /** Adds input of any size. It is not copied, so leave it unchanged until `next` asks for more. */
  push(chunk: Uint8Array): void {
    requireBytes("chunk", chunk);
    if (this.#isEnded) throw new TypeError("push was called after end");
    if (chunk.length > 0 && !this.#isClosed) this.#pushed.push(chunk);
  }

  /** Says that there is no more input. */
  end(): void {
    this.#isEnded = true;
  }

  /** Decodes up to the next event. Throws a `DecompressError` after all data before the fault, and again if called again. */
  next(): DecoderEvent {
    if (this.#outcome) return this.#outcome();
    if (this.#isClosed) throw new TypeError("the decoder is closed");
    try {
      this.#steps ??= readMembers(this.reader, this.#setup.entry);
      for (let step = this.#steps.next(); !step.done; step = this.#steps.next()) {
        if (step.value.type !== "needInput" || !this.#feed()) return step.value;
      }
      this.#outcome = () => DONE;
    } catch (error) {
      this.#outcome = () => {
        throw error;
      };
    }
    this.close();
    return this.#outcome();
  }

  /** Frees the decoder's memory for reuse. That happens by itself at `"done"` and at an error. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#pushed.length = 0;
    if (this.#reader && !this.#setup.kernel) releaseKernel(this.#reader.kernel);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #feed(): boolean {
    const { input } = this.reader;
    const chunk = this.#pushed[0];
    if (!chunk) {
      if (this.#isEnded) input.commit(0);
      return this.#isEnded;
    }
    const space = input.space();
    if (chunk.length <= space.length) this.#pushed.shift();
    else this.#pushed[0] = chunk.subarray(space.length);
    const piece = chunk.length <= space.length ? chunk : chunk.subarray(0, space.length);
    space.set(piece);
    input.commit(piece.length);
    return true;
  }
}
