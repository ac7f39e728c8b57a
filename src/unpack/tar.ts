import type { StoredName } from "../archive/entry.js";
import type { TarItem } from "../archive/tar/parser.js";
import { DecompressError, isDamage } from "../base/errors.js";
import { withoutClose } from "../base/source.js";
import type { Work } from "../base/work.js";
import type { WritePiece } from "../disk/entry-file.js";
import type { TargetFolder } from "../disk/target-folder.js";
import { BGZF_CUT_NOTE, isBgzfData } from "../formats/gzip.js";
import type { Member } from "../formats/types.js";
import { TarSource } from "../library/tar-source.js";
import { Unpacker } from "./unpacker.js";

/** A tar's checksum, if it has one, is at the very end. So nothing gets its name before all input has been read. */
export class TarUnpacker extends Unpacker<TarItem> {
  protected readonly laterWins = true;
  protected readonly keepsWholeFiles = false;
  #lastMember: Member | undefined;
  #hasChecksums = true;
  #outputBytes = 0;
  readonly #tar = new TarSource(
    withoutClose(this.source),
    {
      ...this.setup.decoding,
      threads: this.setup.threads,
      trailingGarbage: "ignore",
      onIndexIgnored: this.setup.index?.onIgnored,
      onMember: (member) => {
        this.#lastMember = member;
        this.#hasChecksums &&= member.checksum !== null;
      },
    },
    this.setup.selection,
    this.setup.index?.stored,
  );

  get progress(): { inputBytes: number; outputBytes: number } {
    return { inputBytes: this.#tar.inputBytes, outputBytes: this.#outputBytes };
  }

  get totals(): Unpacker["totals"] {
    const { outputOffset = 0, size = 0, number = 0, format } = this.#lastMember ?? {};
    return {
      size: outputOffset + size,
      memberCount: format === "plain" ? null : number,
      hasChecksums: this.#hasChecksums,
    };
  }

  nextEntry(): Work<TarItem | undefined> {
    return this.#tar.nextItem();
  }

  // biome-ignore lint/correctness/useYield: a tar has the target in its header.
  *linkTargetOf({ linkTarget }: TarItem): Work<StoredName | undefined> {
    return linkTarget;
  }

  *copyData(_entry: TarItem, write: WritePiece): Work {
    const { parser } = this.#tar;
    for (let piece = yield* parser.nextPiece(); piece !== undefined; piece = yield* parser.nextPiece()) {
      write(piece);
      this.#outputBytes += typeof piece === "number" ? piece : piece.length;
    }
  }

  override close(): void {
    this.#tar.close();
  }

  protected *stageAll(folder: TargetFolder): Work {
    let keptCount = 0;
    this.#tar.parser.readsOwners = folder.rules.keepsOwners;
    try {
      for (let entry = yield* this.nextEntry(); entry; entry = yield* this.nextEntry()) {
        if (!this.isChosen(entry)) continue;
        this.limit.admitBytes(entry.size);
        folder.stage.open();
        const arrival = this.arrive(entry, folder);
        if (arrival && (yield* this.conclude(arrival, folder))) keptCount++;
      }
      folder.stage.open();
    } catch (error) {
      if (!this.setup.recovers || keptCount === 0 || !(error instanceof DecompressError && isDamage(error)))
        throw error;
      const kept = keptCount === 1 ? "the entry" : `the ${keptCount} entries`;
      const message = `${error.finding}; kept ${kept} up to there, which no checksum covered and which may be damaged too`;
      this.setup.onNotice({ kind: "damage", message });
    }
  }

  // biome-ignore lint/correctness/useYield: the parser has read all that it will by now.
  protected *checkEnd(): Work {
    const { onNotice } = this.setup;
    const { garbage, parser, hasStoppedEarly } = this.#tar;
    if (hasStoppedEarly) return;
    const { offset = 0, hasEntries } = parser.rest ?? {};
    const where = `the tar's end (byte ${offset} of the tar)`;
    if (hasEntries)
      onNotice({
        kind: "furtherEntries",
        message: `further entries after ${where} ignored`,
        code: "TRAILING_GARBAGE",
        offset,
      });
    else if (parser.rest) onNotice({ kind: "note", message: `data after ${where} ignored` });
    if (garbage)
      onNotice({
        kind: "garbage",
        message: `decompression OK, trailing garbage ignored (byte ${garbage.offset})`,
        code: garbage.code,
        offset: garbage.offset,
      });
    else if (this.#lastMember && isBgzfData(this.#lastMember))
      onNotice({ kind: "note", message: BGZF_CUT_NOTE, code: "TRUNCATED" });
  }

  /** Only the disk can fail one entry of a tar alone. */
  protected breaksArchive(error: unknown): boolean {
    return error instanceof DecompressError || error === this.#tar.failure;
  }
}
