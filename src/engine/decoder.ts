import { checkOptions, requireBinary } from "../base/arguments.js";
import { allocate, type Binary, type Bytes, copyOf } from "../base/bytes.js";
import { addToMessage, DecompressError } from "../base/errors.js";
import { Fifo } from "../base/fifo.js";
import { copyInto, type Source } from "../base/source.js";
import { Guest } from "../codec/guest.js";
import { acquireKernel, areKernelsScarce, type Kernel, releaseKernel } from "../codec/kernel.js";
import { type DecoderSetup, DecoderState, type Position } from "../formats/decoder-state.js";
import type { DecoderEvent, Steps } from "../formats/types.js";
import { readMembers } from "./members.js";
import { DECODE_OPTION_CHECKS, type DecodeOptions } from "./options.js";

const DONE: DecoderEvent = /* @__PURE__ */ Object.freeze({ type: "done" });
const NO_OPTIONS: DecodeOptions = {};

/**
 * A synchronous state machine that does no I/O. Call `next` until it answers `"done"`; whenever it
 * answers `"needInput"`, call `push` or `end`. The result does not depend on how the input is cut.
 */
export class Decoder {
  #options = NO_OPTIONS;
  #setup: DecoderSetup = {};
  #openState: DecoderState | undefined;
  /** Set if kernels were scarce. The decoder then shares its memory with others, and so gives out copies, not views. */
  #guest: Guest | undefined;
  #guestInput: Bytes | undefined;
  #steps: Steps | undefined;
  readonly #pushed = new Fifo<Uint8Array>();
  #isEnded = false;
  #isClosed = false;
  /** Once decoding has ended, this gives the same answer or throws the same error for every later call. */
  #outcome: (() => DecoderEvent) | undefined;

  constructor(options: DecodeOptions = NO_OPTIONS) {
    if (options === NO_OPTIONS) return;
    checkOptions(options, DECODE_OPTION_CHECKS);
    this.#options = { ...options };
  }

  /** @internal The options are taken as checked. */
  static with(options: DecodeOptions, setup: DecoderSetup): Decoder {
    const decoder = new Decoder();
    decoder.#options = options;
    decoder.#setup = setup;
    return decoder;
  }

  /** How many bytes of input the complete members took. After `"done"`, other data starts here. */
  get inputUsed(): number {
    return this.#openState?.usedOffset ?? 0;
  }

  /** Adds input of any size. It is not copied, so leave it unchanged until `next` asks for more. */
  push(chunk: Binary): void {
    const bytes = requireBinary("chunk", chunk);
    if (this.#isEnded) throw new TypeError("push was called after end");
    if (bytes.length > 0 && !this.#isClosed) this.#pushed.add(bytes);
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
      const state = this.#state;
      this.#steps ??= readMembers(state);
      for (let step = this.#steps.next(); !step.done; step = this.#steps.next()) {
        const event = step.value;
        if (this.#guest && event.type === "data") return { type: "data", bytes: copyOf(event.bytes) };
        if (event.type !== "needInput" || !this.#takePushed()) return event;
      }
      this.#outcome = () => DONE;
    } catch (error) {
      const { truncated } = this.#options;
      // A function that has no such option sets it to "error".
      if (!truncated && isCut(error) && error.offset > 0)
        addToMessage(error, 'set the option "truncated" to "ignore" to get the data so far');
      this.#outcome = () => {
        if (truncated === "ignore" && isCut(error)) return DONE;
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
    this.#pushed.clear();
    if (this.#guest) this.#guest.leave();
    else if (this.#openState && !this.#setup.kernel) releaseKernel(this.#openState.kernel);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal */
  get position(): Position {
    return this.#state;
  }

  /** @internal Answers `needInput` without a copy: read into this at `position.readOffset`, then `commitInput`. */
  inputSpace(): Bytes {
    const { input } = this.#state;
    const space = input.space();
    if (!this.#guest) return space;
    this.#guestInput ??= allocate(input.capacity);
    return this.#guestInput.subarray(0, space.length);
  }

  /** @internal A count of 0 is the end of the input. */
  commitInput(count: number): void {
    const { input } = this.#state;
    if (this.#guestInput) input.space().set(this.#guestInput.subarray(0, count));
    input.commit(count);
  }

  /** @internal */
  readFrom(source: Source): void {
    this.commitInput(source.read(this.inputSpace(), this.position.readOffset));
  }

  /** @internal The next event other than `needInput`. */
  nextFrom(source: Source): Exclude<DecoderEvent, { type: "needInput" }> {
    for (;;) {
      const event = this.next();
      if (event.type !== "needInput") return event;
      this.readFrom(source);
    }
  }

  /** @internal Goes on in a member whose earlier output is not known, and which therefore cannot be verified. */
  forgetHistory(): void {
    this.#state.forgetHistory();
  }

  /** The kernel is only taken on first use. */
  get #state(): DecoderState {
    if (!this.#isClosed) this.#guest?.enter();
    this.#openState ??= new DecoderState(this.#setup.kernel ?? this.#findKernel(), this.#options, this.#setup);
    return this.#openState;
  }

  #findKernel(): Kernel {
    const bufferBytes = DecoderState.bytesNeeded(this.#options);
    if (this.#setup.watcher || !areKernelsScarce(bufferBytes)) return acquireKernel(bufferBytes);
    this.#guest = new Guest(bufferBytes, () => this.#openState?.liveMemory ?? []);
    this.#guest.enter();
    return this.#guest.kernel;
  }

  #takePushed(): boolean {
    const { input } = this.#state;
    const chunk = this.#pushed.head;
    if (!chunk) {
      if (this.#isEnded) input.commit(0);
      return this.#isEnded;
    }
    const count = copyInto(input.space(), chunk, 0);
    input.commit(count);
    this.#pushed.advance(count < chunk.length ? chunk.subarray(count) : undefined);
    return true;
  }
}

function isCut(error: unknown): error is DecompressError {
  return error instanceof DecompressError && (error.code === "TRUNCATED" || error.code === "EMPTY_INPUT");
}
