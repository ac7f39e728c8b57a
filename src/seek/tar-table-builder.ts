import { TarParser } from "../archive/tar/parser.js";
import { bigEndian } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { latin1Bytes, latin1Text } from "../base/text.js";
import type { Work } from "../base/work.js";
import { BLOCK_BYTES } from "../formats/tar-header.js";
import { MAX_TABLE_BYTES, NUMBER_BYTES } from "./tar-table.js";

const MAX_ENTRY_BLOCKS = 2 ** 31 - 1;

/** Makes the table from a file's output, which is pushed into it. */
export class TarTableBuilder {
  readonly #numbers: number[] = [];
  readonly #names: string[] = [];
  readonly #steps = this.#record();
  #chunk: Uint8Array | null | undefined;

  /** The bytes need only be valid during the call. */
  add(bytes: Uint8Array): void {
    this.#chunk = bytes;
    if (bytes.length > 0) this.#steps.next();
  }

  /** The table's parts. Undefined unless the output was a tar with nothing after its end, which a jump would not report. */
  finish(): Uint8Array[] | undefined {
    this.#chunk = null;
    if (!this.#steps.next().value) return undefined;
    const numbers = new Uint8Array(NUMBER_BYTES * (1 + this.#numbers.length));
    for (const [at, value] of [this.#numbers.length, ...this.#numbers].entries())
      numbers.set(bigEndian(value, NUMBER_BYTES), NUMBER_BYTES * at);
    return [numbers, latin1Bytes(this.#names.join("\0"))];
  }

  /** Whether the output so far is a tar with entries. */
  get hasEntries(): boolean {
    return this.#names.length > 0;
  }

  /** Pauses whenever it has used up a chunk. Tells whether the table is complete. */
  *#record(): Work<boolean> {
    const parser = new TarParser(() => this.#nextChunk(), undefined);
    let [startOffset, globalHeaderCount, tableBytes] = [0, 0, NUMBER_BYTES];
    try {
      for (let entry = yield* parser.nextEntry(); entry; entry = yield* parser.nextEntry()) {
        const blockCount = (parser.nextHeaderOffset - startOffset) / BLOCK_BYTES;
        tableBytes += NUMBER_BYTES + entry.nameBytes.length + 1;
        if (blockCount > MAX_ENTRY_BLOCKS || tableBytes > MAX_TABLE_BYTES || entry.nameBytes.includes(0)) return false;
        this.#numbers.push(2 * blockCount + Number(parser.globalHeaderCount > globalHeaderCount));
        this.#names.push(latin1Text(entry.nameBytes));
        [startOffset, globalHeaderCount] = [parser.nextHeaderOffset, parser.globalHeaderCount];
      }
    } catch (error) {
      if (error instanceof DecompressError) return false;
      throw error;
    }
    return this.hasEntries && !parser.rest;
  }

  *#nextChunk(): Work<Uint8Array | null> {
    while (this.#chunk === undefined) yield;
    const chunk = this.#chunk;
    if (chunk) this.#chunk = undefined;
    return chunk;
  }
}
