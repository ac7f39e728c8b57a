import { type Bytes, viewOf } from "../../base/bytes.js";
import { type Chunk, type Deflated, deflater } from "../../codec/deflater.js";
import { CHUNK_BYTES, HISTORY_BYTES, MAX_OUTPUT_BYTES } from "../../kernel/deflate/abi.js";
import { doOpenTasks, type SharedTasks } from "../tasks.js";

const CHECKSUM_KINDS = [undefined, "crc32", "adler32"] as const;

enum Field {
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
export const TRAY_BYTES = 4 * Math.ceil((OUTPUT_AT + MAX_OUTPUT_BYTES) / 4);

export interface CompressOrder {
  kind: "compress";
  /** There is one task for each tray. */
  tasks: SharedTasks;
  trays: SharedArrayBuffer;
  firstIndex: number;
}

/** Runs on a worker, which compresses chunks until no tray is waiting. */
export function compressTrays({ tasks, trays, firstIndex }: CompressOrder): void {
  doOpenTasks(tasks, (index) => new Tray(trays, index).compress(), firstIndex);
}

/** Shared memory for one chunk and its result. */
export class Tray {
  readonly #fields: Int32Array;
  readonly #bytes: Bytes;

  constructor(trays: SharedArrayBuffer, index: number) {
    this.#fields = new Int32Array(trays, index * TRAY_BYTES, Field.Count);
    this.#bytes = viewOf(trays).subarray(index * TRAY_BYTES, (index + 1) * TRAY_BYTES);
  }

  get chunk(): Chunk {
    const start = INPUT_AT + this.#field(Field.HistoryBytes);
    return {
      history: this.#bytes.subarray(INPUT_AT, start),
      bytes: this.#bytes.subarray(start, start + this.#field(Field.InputBytes)),
      level: this.#field(Field.Level),
      isLast: this.#field(Field.IsLast) === 1,
      checksumKind: CHECKSUM_KINDS[this.#field(Field.ChecksumKind)],
    };
  }

  get result(): Deflated {
    const blocks = this.#bytes.subarray(OUTPUT_AT, OUTPUT_AT + this.#field(Field.OutputBytes));
    return { chunk: this.chunk, blocks, checksum: this.#field(Field.Checksum) >>> 0 };
  }

  fill({ history, bytes, level, isLast, checksumKind }: Chunk): void {
    this.#bytes.set(history, INPUT_AT);
    this.#bytes.set(bytes, INPUT_AT + history.length);
    this.#fields.set([history.length, bytes.length, level, Number(isLast), CHECKSUM_KINDS.indexOf(checksumKind)]);
  }

  *compress(): Generator<void, void, void> {
    const { blocks, checksum } = deflater().deflate(this.chunk);
    this.#bytes.set(blocks, OUTPUT_AT);
    this.#fields.set([blocks.length, checksum], Field.OutputBytes);
    yield;
  }

  #field(field: Field): number {
    return this.#fields[field] as number;
  }
}
