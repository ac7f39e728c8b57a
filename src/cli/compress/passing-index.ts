import fs from "node:fs";
import type { Chunk } from "../../codec/deflater.js";
import { systemPath } from "../../io/paths.js";
import { encodeBgzipIndex } from "../../seek/bgzip-index.js";
import { IndexBuilder } from "../../seek/index-builder.js";
import { RecordedStream } from "../../seek/recorded-stream.js";
import { AtomicOutput } from "../files/atomic-output.js";
import { createIndexFile } from "../files/index-file.js";
import { bgzipIndexPath, gztoolIndexPath } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import type { Output } from "../files/output.js";
import type { WrittenFormat } from "../options/settings.js";
import type { Run } from "../run.js";

/** The index of a file, made while it is written. Every chunk starts a block, or for BGZF a member. */
export class PassingIndex {
  readonly #stream = new RecordedStream();
  /** Undefined for BGZF. */
  readonly #builder: IndexBuilder | undefined;
  readonly #memberOffsets: number[] = [];
  #plainBytes = 0;

  constructor(format: WrittenFormat, spanBytes: number | undefined) {
    if (format !== "bgzf") this.#builder = new IndexBuilder(this.#stream, spanBytes);
  }

  addChunk({ history, bytes }: Chunk, plainOffset: number, fileOffset: number): void {
    this.#plainBytes = plainOffset + bytes.length;
    this.#builder?.atBlock({ bitOffset: 8 * fileOffset, outputOffset: plainOffset, window: history, number: 1 });
    this.#builder?.addOutput(bytes, this.#plainBytes);
    if (!this.#builder && plainOffset > 0 && bytes.length > 0) this.#memberOffsets.push(fileOffset, plainOffset);
  }

  addOutput(bytes: Uint8Array): void {
    if (!this.#builder) return;
    this.#stream.add(bytes);
    this.#builder.sealUpTo(this.#stream.size);
  }

  /** Call once the file has its name, since renaming changes the ctime that the seal records. */
  async write(run: Run, input: Input, file: Output): Promise<void> {
    const ctimeMs = file instanceof AtomicOutput ? Math.floor(fs.statSync(systemPath(file.name)).ctimeMs) : 0;
    const path = run.settings.indexPath ?? (this.#builder ? gztoolIndexPath : bgzipIndexPath)(file.name);
    const { output } = await createIndexFile(run, input, path, !this.#builder);
    try {
      output.write(this.#builder?.finish(this.#plainBytes, ctimeMs) ?? encodeBgzipIndex(this.#memberOffsets));
      await output.commit();
    } finally {
      output.close();
    }
  }
}
