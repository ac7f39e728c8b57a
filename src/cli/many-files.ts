// -t of thousands of files, which threads check ahead. This is loaded only once there are that many.

import { Vouching } from "../parallel/decode/vouchers.js";
import { acquirePool, threadCount } from "../parallel/pool.js";
import { withoutSuffix } from "./files/names.js";
import type { Operand } from "./files/queue.js";
import { reportSound } from "./modes/test.js";
import { FILES_PER_WORKER, type Run } from "./run.js";

/** Bounds the memory of the vouchers, and how long before its turn a file may be read. */
const MAX_FILES_AHEAD = 8192;

export class ManyFiles {
  readonly #pool = acquirePool();
  /** The operands that have been looked at. Those that are being checked ahead have their place there. */
  readonly #places = new Map<Operand, { vouching: Vouching; index: number } | undefined>();

  constructor(private readonly run: Run) {}

  /** Reports the operand that was just taken as sound, if a thread vouches for it. Otherwise it is still to be checked. */
  settle(operand: Operand): boolean {
    const { run } = this;
    if (!this.#places.has(operand)) this.#startFrom(operand);
    const place = this.#places.get(operand);
    this.#places.delete(operand);
    const voucher = place?.vouching.voucherOf(place.index);
    if (!voucher) return false;
    const { compressedSize, size, memberCount } = voucher;
    run.queue.noteOpenedFile(compressedSize);
    run.progress.finishInput(compressedSize, size);
    reportSound(run, operand.name, "gzip", { size, memberCount, hasChecksums: true, readBytes: compressedSize });
    return true;
  }

  #startFrom(first: Operand): void {
    const { queue, settings, decoding } = this.run;
    const candidates: Operand[] = [];
    let operand: Operand | undefined = first;
    for (let count = 0; operand && !this.#places.has(operand) && count < MAX_FILES_AHEAD; operand = queue.at(count++)) {
      this.#places.set(operand, undefined);
      // -r would pass over a file without such a suffix.
      if (withoutSuffix(operand.name, settings.suffix) !== undefined) candidates.push(operand);
    }
    if (candidates.length === 0) return;
    const workerCount = Math.min(threadCount(settings.threads) - 1, Math.floor(queue.totalCount / FILES_PER_WORKER));
    const paths = candidates.map(({ path }) => path);
    const vouching = new Vouching(this.#pool, workerCount, paths, { ...decoding, passThrough: settings.force });
    for (const [index, candidate] of candidates.entries()) this.#places.set(candidate, { vouching, index });
  }
}
