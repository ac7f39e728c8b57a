import type { Entry } from "../../archive/entry.js";
import { tarDecodeOptions } from "../../archive/kind.js";
import { type TarItem, TarParser } from "../../archive/tar/parser.js";
import { DecompressError } from "../../base/errors.js";
import type { Work } from "../../base/work.js";
import { Unpacking, type UnpackSetup } from "../../disk/unpacking.js";
import { describeContent } from "../../engine/detect.js";
import { decompressorFor } from "../../engine/foreign.js";
import { stageTar } from "../../node/unpack-tar.js";
import type { Input } from "../files/input.js";
import { DataProblem, isDamage, Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";
import { shellWord } from "../terminal/printable.js";
import type { OpenArchive } from "./open-archive.js";

export class TarArchive implements OpenArchive {
  readonly isolatesFaults = false;
  readonly #pump: Pump;
  readonly #parser: TarParser;
  #item: TarItem | undefined;

  /** `start` is the input's first block, which a stream has already given. */
  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly start: Uint8Array,
  ) {
    const options = { ...tarDecodeOptions(start, run.decoding), maxOutput: undefined };
    this.#pump = new Pump(run, input, options, {
      skipsMemberEvents: true,
      taken: input.source.size === undefined ? start : undefined,
    });
    this.#pump.output = run.stdout;
    this.#parser = new TarParser(() => this.#nextChunk(), run.decoding.nameEncoding);
  }

  *nextEntry(): Work<Entry | undefined> {
    try {
      this.#item = yield* this.#parser.nextEntry();
      return this.#item;
    } catch (error) {
      throw this.#explained(error);
    }
  }

  // biome-ignore lint/correctness/useYield: a tar has the target in its header.
  *linkTarget(): Work<{ text: string; path: string } | undefined> {
    const { linkTarget, linkPath } = this.#item as TarItem;
    return linkTarget === null ? undefined : { text: linkTarget, path: linkPath as string };
  }

  *copyData(write: (piece: Uint8Array | number) => void): Work {
    for (let piece = yield* this.#parser.nextPiece(); piece !== undefined; piece = yield* this.#parser.nextPiece())
      write(piece);
  }

  *unpack(setup: UnpackSetup<Entry>): Work<Unpacking> {
    const unpacking = new Unpacking(setup, true);
    let keptCount = 0;
    const onEntry = (entry: Entry, error: unknown) => {
      if (error === undefined) keptCount++;
      setup.onEntry(entry, error);
    };
    try {
      try {
        yield* stageTar(this.#parser, unpacking, { ...setup, onEntry });
      } catch (error) {
        const fault = error instanceof DataProblem ? error.fault : error;
        if (!(fault instanceof DecompressError && isDamage(fault))) throw this.#explained(error);
        if (!this.run.settings.recovers)
          throw new Problem(
            "error",
            `${fault.message}; nothing was unpacked, but --recover keeps the entries before the damage`,
          );
        if (keptCount === 0) throw new Problem("error", `${fault.message}; nothing could be recovered`);
        const kept = keptCount === 1 ? "the entry" : `the ${keptCount} entries`;
        this.run.report.error(
          this.input.name,
          `${fault.message}; kept ${kept} up to there, which no checksum covered and which may be damaged too`,
        );
      }
      yield* unpacking.commit();
      return unpacking;
    } finally {
      unpacking.close();
    }
  }

  heartbeat(): Promise<void> {
    return this.run.heartbeat(
      this.input,
      this.#pump.inputBytes,
      this.#pump.outputBytes,
      this.run.settings.archiveAction === "unpack" ? undefined : this.run.stdout,
    );
  }

  reportEnd(): void {
    const { report } = this.run;
    const { rest } = this.#parser;
    const where = `the tar's end (byte ${rest?.offset} of the tar)`;
    if (rest?.hasEntries) report.warning(this.input.name, `further entries after ${where} ignored; tar -i reads them`);
    else if (rest) report.note(this.input.name, `data after ${where} ignored`);
    this.#pump.reportEnd();
  }

  close(): void {
    this.#pump.close();
  }

  *#nextChunk(): Work<Uint8Array | null> {
    let chunk: Uint8Array | null = null;
    yield this.#pump.until((event) => {
      if (event.type === "data") chunk = event.bytes;
      return chunk !== null;
    });
    if (this.#pump.garbage && !this.#parser.hasEndMarker) throw this.#pump.garbage;
    return chunk;
  }

  /** Says what to run instead, for an input that holds no tar. */
  #explained(error: unknown): unknown {
    if (!(error instanceof DecompressError) || error.code !== "UNKNOWN_FORMAT") return error;
    const { path } = this.input;
    if (this.#pump.format !== "plain")
      return new Problem("error", "holds no tar archive; to decompress it, leave out -x");
    const tool = decompressorFor(this.start);
    if (tool)
      return new Problem(
        "error",
        `this looks like ${tool} data; use ${tool} -dc${path ? ` ${shellWord(path)}` : ""} | tsgunzip -x`,
      );
    const guess = describeContent(this.start);
    return new Problem("error", `not a zip or tar archive${guess ? `: this looks like ${guess}` : ""}`);
  }
}
