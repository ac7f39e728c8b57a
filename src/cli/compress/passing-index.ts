import fs, { type BigIntStats } from "node:fs";
import type { Chunk } from "../../codec/deflater.js";
import { EXACT, isSameFile, statsAt, statsOfInherited } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import { encodeBgzipIndex } from "../../seek/bgzf.js";
import { RecordedStream } from "../../seek/fingerprints.js";
import { IndexBuilder } from "../../seek/index-builder.js";
import { AtomicOutput } from "../files/atomic-output.js";
import { createIndexFile } from "../files/index-file.js";
import { bgzipIndexPath, gztoolIndexPath } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import type { Output } from "../files/output.js";
import type { WrittenFormat } from "../options/settings.js";
import { blaming, Problem } from "../problem.js";
import type { Run } from "../run.js";

/** The index of a file, made while it is written. Every chunk starts a block, or for BGZF a member. */
export class PassingIndex {
  readonly #stream = new RecordedStream();
  /** Undefined for BGZF. */
  readonly #builder: IndexBuilder | undefined;
  readonly #memberOffsets: number[] = [];
  readonly #path: string;
  /** Of an output that is a descriptor, which may be closed by the time the index is written. */
  readonly #streamStats: BigIntStats | undefined;
  #plainBytes = 0;

  constructor(
    private readonly run: Run,
    private readonly file: Output,
    format: WrittenFormat,
  ) {
    const { indexPath, indexSpanBytes } = run.settings;
    if (!(file instanceof AtomicOutput)) {
      if (indexPath === undefined) throw new Problem("error", "is no file, so --index needs --index-file", file.name);
      this.#streamStats = statsOfInherited(file.fd);
    }
    if (format !== "bgzf") this.#builder = new IndexBuilder(this.#stream, indexSpanBytes);
    if (run.decoding.verify === false) this.#builder?.recordNoEntries();
    this.#path = indexPath ?? (this.#builder ? gztoolIndexPath : bgzipIndexPath)(file.name);
  }

  addChunk({ history, bytes }: Chunk, plainOffset: number, fileOffset: number): void {
    this.#plainBytes = plainOffset + bytes.length;
    this.#builder?.atBlock({ bitOffset: 8 * fileOffset, outputOffset: plainOffset, window: history, number: 1 });
    this.#builder?.addOutput(bytes, this.#plainBytes);
    this.#builder?.sealUpTo(this.#stream.size);
    if (!this.#builder && plainOffset > 0 && bytes.length > 0) this.#memberOffsets.push(fileOffset, plainOffset);
  }

  addOutput(bytes: Uint8Array): void {
    if (this.#builder) this.#stream.add(bytes);
  }

  /** Call once the file has its name, since renaming changes the ctime that the seal records. */
  async write(input: Input | undefined): Promise<void> {
    const { run, file } = this;
    const named = file instanceof AtomicOutput ? fs.statSync(systemPath(file.name), EXACT) : undefined;
    const [written, existing] = [named ?? this.#streamStats, blaming(this.#path, () => statsAt(this.#path))];
    if (written && existing && isSameFile(written, existing))
      throw new Problem("error", "the index would overwrite the compressed file", this.#path);
    const ctimeMs = named ? Math.floor(fs.statSync(systemPath(file.name)).ctimeMs) : 0;
    const { output } = await createIndexFile(run, input, this.#path, !this.#builder);
    try {
      output.write(this.#builder?.finish(this.#plainBytes, ctimeMs) ?? encodeBgzipIndex(this.#memberOffsets));
      output.commit();
    } finally {
      output.close();
    }
  }
}
