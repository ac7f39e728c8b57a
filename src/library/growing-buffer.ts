import { allocate, type Bytes, copyOf, hasAt, NO_BYTES, numberAt } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { GZIP_MAGIC } from "../formats/gzip.js";

/** How far a guess at the final size may run ahead of the bytes really seen. */
const MAX_GROWTH = 1024;
const MAX_GUESS_BYTES = 2 ** 30;

/** Deflate needs two bits for a match of 258 bytes. */
export const MAX_EXPANSION = 1032;

/** A gzip file's last length field, if the file could expand to that. It is the whole size if there is one member. */
export function sizeHint(data: Uint8Array): number {
  const lengthField = data.length > 4 && hasAt(data, 0, GZIP_MAGIC) ? numberAt(data, data.length - 4, 4) : 0;
  return lengthField <= MAX_EXPANSION * data.length ? lengthField : 0;
}

/** Collects chunks into one buffer. Fresh pages cost more than decoding, so it tries to move them only once. */
export class GrowingBuffer {
  #buffer = NO_BYTES;
  #length = 0;

  /** `hintBytes` is what the input says of its size, which may be wrong. */
  constructor(
    private readonly hintBytes = 0,
    private readonly maxBytes = Number.POSITIVE_INFINITY,
  ) {}

  /** `doneShare` is how much of the input has been read, if known: the output is expected to go on in proportion. */
  add(bytes: Uint8Array, doneShare = 1): void {
    const neededBytes = this.#length + bytes.length;
    if (this.#length === 0 && neededBytes === this.hintBytes) {
      this.#buffer = copyOf(bytes);
    } else {
      if (neededBytes > this.#buffer.length) this.#grow(neededBytes, doneShare);
      this.#buffer.set(bytes, this.#length);
    }
    this.#length = neededBytes;
  }

  /** Room that was never written takes address space but no memory, so only a gross surplus is worth a copy. */
  finish(): Bytes {
    if (this.#length > 0 && this.#length === this.#buffer.length) return this.#buffer;
    const bytes = this.#buffer.subarray(0, this.#length);
    return 4 * this.#length <= this.#buffer.length ? copyOf(bytes) : bytes;
  }

  #grow(neededBytes: number, doneShare: number): void {
    const projectedBytes =
      doneShare > 0.9 ? neededBytes : Math.min((2 * neededBytes) / doneShare, MAX_GROWTH * neededBytes);
    const guessBytes = this.hintBytes >= neededBytes ? this.hintBytes : Math.min(projectedBytes, MAX_GUESS_BYTES);
    const wantedBytes = Math.min(Math.max(Math.ceil(guessBytes), 2 * this.#buffer.length), this.maxBytes);
    const larger = allocateUpTo(wantedBytes, neededBytes);
    larger.set(this.#buffer.subarray(0, this.#length));
    this.#buffer = larger;
  }
}

/** Asks for less and less spare room while the runtime refuses the allocation. */
function allocateUpTo(wantedBytes: number, neededBytes: number): Bytes {
  for (let spareBytes = Math.max(0, wantedBytes - neededBytes); ; spareBytes = Math.floor(spareBytes / 4)) {
    try {
      return allocate(neededBytes + spareBytes);
    } catch {
      if (spareBytes === 0)
        throw new DecompressError(
          "OUTPUT_LIMIT",
          "the output does not fit into one buffer; read it in pieces with open",
          0,
          0,
        );
    }
  }
}
