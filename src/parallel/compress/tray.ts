import { type Bytes, viewOf } from "../../base/bytes.js";
import { type Chunk, type Deflated, deflater } from "../../codec/deflater.js";
import { CHUNK_BYTES, HISTORY_BYTES, MAX_OUTPUT_BYTES } from "../../kernel/deflate/abi.js";

const CHECKSUM_KINDS = [undefined, "crc32", "adler32"] as const;

enum State {
  AtRest,
  Waiting,
  Claimed,
}

enum Field {
  State,
  HistoryBytes,
  InputBytes,
  Level,
  IsLast,
  ChecksumKind,
  OutputBytes,
  Checksum,
  Count,
}

const INPUT_AT = 4 * Field.Count;
const OUTPUT_AT = INPUT_AT + HISTORY_BYTES + CHUNK_BYTES;

/** Shared memory for one chunk and its result. Any thread may compress it. */
export class Tray {
  readonly #fields: Int32Array;
  readonly #bytes: Bytes;

  constructor(readonly buffer = new SharedArrayBuffer(OUTPUT_AT + MAX_OUTPUT_BYTES)) {
    this.#fields = new Int32Array(buffer, 0, Field.Count);
    this.#bytes = viewOf(buffer);
  }

  get isDone(): boolean {
    return Atomics.load(this.#fields, Field.State) === State.AtRest;
  }

  get result(): Deflated {
    const blocks = this.#bytes.subarray(OUTPUT_AT, OUTPUT_AT + this.#field(Field.OutputBytes));
    return { chunk: this.#chunk, blocks, checksum: this.#field(Field.Checksum) >>> 0 };
  }

  fill({ history, bytes, level, isLast, checksumKind }: Chunk): void {
    this.#bytes.set(history, INPUT_AT);
    this.#bytes.set(bytes, INPUT_AT + history.length);
    this.#fields.set(
      [history.length, bytes.length, level, Number(isLast), CHECKSUM_KINDS.indexOf(checksumKind)],
      Field.HistoryBytes,
    );
    Atomics.store(this.#fields, Field.State, State.Waiting);
  }

  /** False if it is not waiting. After an error it waits again. */
  tryCompressing(): boolean {
    if (Atomics.compareExchange(this.#fields, Field.State, State.Waiting, State.Claimed) !== State.Waiting)
      return false;
    let state = State.Waiting;
    try {
      const { blocks, checksum } = deflater().deflate(this.#chunk);
      this.#bytes.set(blocks, OUTPUT_AT);
      this.#fields.set([blocks.length, checksum], Field.OutputBytes);
      state = State.AtRest;
      return true;
    } finally {
      Atomics.store(this.#fields, Field.State, state);
      Atomics.notify(this.#fields, Field.State);
    }
  }

  waitWhileClaimed(): void {
    Atomics.wait(this.#fields, Field.State, State.Claimed);
  }

  get #chunk(): Chunk {
    const start = INPUT_AT + this.#field(Field.HistoryBytes);
    return {
      history: this.#bytes.subarray(INPUT_AT, start),
      bytes: this.#bytes.subarray(start, start + this.#field(Field.InputBytes)),
      level: this.#field(Field.Level),
      isLast: this.#field(Field.IsLast) === 1,
      checksumKind: CHECKSUM_KINDS[this.#field(Field.ChecksumKind)],
    };
  }

  #field(field: Field): number {
    return this.#fields[field] as number;
  }
}
