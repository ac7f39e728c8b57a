// -x, alone and with -l, -t or -c.

import type { Entry } from "../../archive/entry.js";
import { Selection } from "../../archive/selection.js";
import { ZipItem } from "../../archive/zip/item.js";
import { isSeekable, peek, type Source } from "../../base/source.js";
import { shortened } from "../../base/text.js";
import { runAsync, type Work } from "../../base/work.js";
import { chained, flattening, stripping } from "../../disk/renaming.js";
import type { UnpackRules } from "../../disk/target-folder.js";
import { kindOf, SNIFF_BYTES } from "../../engine/kind.js";
import { pieceSource } from "../../library/input.js";
import { threadCount } from "../../parallel/pool.js";
import { withArchive } from "../../unpack/open.js";
import type { Unpacker, UnpackerSetup } from "../../unpack/unpacker.js";
import { ZipUnpacker } from "../../unpack/zip.js";
import type { Audit } from "../audit.js";
import { findIndex } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import { entryHabitCheck } from "../habits.js";
import { noteGuessedNames } from "../members.js";
import { passwordFor } from "../password.js";
import type { Handler, Run } from "../run.js";
import { catchSignals, releaseSignals } from "../signals.js";
import { entryRow, jsonEntryRow } from "../terminal/entry-rows.js";
import { printable } from "../terminal/printable.js";
import { checkingAll } from "./check-all.js";
import { ExtractionReport } from "./extract-report.js";

const ZEROS = Buffer.alloc(64 * 1024);
const STREAM_PIECE_BYTES = 256 * 1024;

export function extractor(run: Run): Handler {
  const refuseIfMeant = entryHabitCheck(run.settings);
  const archives: Handler = { handle: (_, input) => new Extraction(run, input, refuseIfMeant).complete() };
  return run.settings.isChecking && run.settings.recursive ? checkingAll(archives) : archives;
}

/** What the command line asks of one archive. */
class Extraction {
  readonly #rules: UnpackRules;
  readonly #selection: Selection;
  readonly #steps = this.#work();
  readonly #report: ExtractionReport;
  #progress = { inputBytes: 0, outputBytes: 0 };

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly refuseIfMeant: (entry: Entry) => void,
  ) {
    const { settings } = run;
    const { folder = ".", keepsOwners, trustsLinks } = settings;
    const rename = chained(stripping(settings.stripCount), settings.flattens && flattening);
    const existing = settings.force ? "replace" : settings.skipsOldFiles ? "skip" : "refuse";
    const [keepsTimes, syncs, archiveStats] = [!settings.touches, settings.synchronous, input.exactStats()];
    this.#report = new ExtractionReport(run, input);
    this.#selection = new Selection(settings.members, settings.takesFirstOnly);
    this.#rules = { folder, existing, keepsOwners, keepsTimes, trustsLinks, rename, syncs, archiveStats };
  }

  async complete(): Promise<void> {
    const { run, input } = this;
    const action = run.settings.archiveAction;
    const heartbeat = () => {
      const { inputBytes, outputBytes } = this.#progress;
      // A listing takes no data, so its rate is that of the input.
      const ratedBytes = action === "list" ? inputBytes : outputBytes;
      return run.heartbeat(input, inputBytes, ratedBytes, action === "unpack" ? undefined : run.stdout);
    };
    try {
      await runAsync(this.#steps, undefined, () => (run.isHeartbeatDue ? heartbeat() : undefined));
    } catch (error) {
      throw this.#report.explained(error);
    } finally {
      run.progress.finishInput(this.#progress.inputBytes, this.#progress.outputBytes);
      // The next input may be a pipe, which blocks.
      await releaseSignals();
    }
    if (run.audit?.totals) run.audit.totals.readBytes = this.#progress.inputBytes;
    if (action === "test" && !this.#report.hasFailed) run.report.detail(input.path, " OK");
  }

  *#work(): Work {
    const { run, input } = this;
    const { settings, report } = run;
    const setup: UnpackerSetup = {
      decoding: run.decoding,
      threads: threadCount(settings.threads),
      recovers: settings.recovers,
      selection: this.#selection,
      index: settings.mayJumpToMembers ? findIndex(run, input, { mustBeTrusted: true }) : undefined,
      excluded: settings.excluded,
      onProgress: (progress) => (this.#progress = progress),
      filter: (entry) => {
        this.refuseIfMeant(entry);
        // A name that was not picked may be the one that the user meant.
        if (entry.nameReading === "guessed") noteGuessedNames(run, input);
        return true;
      },
      onEntry: ({ name }, error) => {
        if (error === undefined) report.detail(input.name, ` extracted ${name}`);
        else this.#report.entryFailure(name, error);
      },
      onLateFailure: (path, error) => this.#report.entryFailure(path, error),
      onNotice: (notice) => this.#report.notice(notice),
    };
    const { start, source } = yield* peek(this.#source(), SNIFF_BYTES);
    this.#report.kind = kindOf(start);
    yield* withArchive(source, setup, (unpacker) => this.#act(unpacker));
  }

  #source(): Source {
    const { run, input } = this;
    if (isSeekable(input.source)) return input.source;
    const buffer = Buffer.alloc(STREAM_PIECE_BYTES);
    return pieceSource(async () => {
      run.stdout.flush();
      return buffer.subarray(0, await input.readOn(buffer));
    });
  }

  *#act(unpacker: Unpacker): Work {
    const { run, input } = this;
    const action = run.settings.archiveAction;
    this.#report.unpacker = unpacker;
    if (unpacker instanceof ZipUnpacker && unpacker.directory.hasEncryptedEntries) {
      const mayAsk = action !== "list" && !run.settings.isUnattended;
      yield passwordFor(run, input, unpacker, mayAsk).then((password) => (unpacker.password = password));
    }
    if (action === "list") return yield* unpacker.visit((entry) => this.#list(entry, unpacker), false);
    if (action === "test") return yield* this.#test(unpacker);
    if (action === "print") return yield* unpacker.visit((entry) => this.#print(entry, unpacker), true);
    // A signal ends the work as an error would. The other actions may block on stdout, and leave nothing to remove.
    catchSignals(() => {
      this.#steps.return();
      run.progress.clear();
    });
    yield* unpacker.unpack(this.#rules);
  }

  *#test(unpacker: Unpacker): Work {
    const audit = this.run.audit as Audit;
    const outer = unpacker instanceof ZipUnpacker ? "zip" : (this.run.decoding.format ?? this.#report.kind ?? "tar");
    audit.format = outer === "zip" || outer === "tar" ? outer : `tar+${outer}`;
    let entryCount = 0;
    yield* unpacker.visit((entry) => {
      entryCount++;
      return this.#testEntry(entry, unpacker);
    }, true);
    // Zeros are a tar without entries, but they are also what a crash leaves of any file.
    if (entryCount === 0 && outer === "tar" && this.#report.kind === undefined) this.#report.onlyZeros();
    audit.totals = { ...unpacker.totals, entryCount, readBytes: 0 };
  }

  *#testEntry(entry: Entry, unpacker: Unpacker): Work {
    this.#report.openEntryName = entry.name;
    yield* unpacker.test(entry, this.#rules);
    this.#report.openEntryName = undefined;
  }

  *#list(entry: Entry, unpacker: Unpacker): Work {
    const { run, input } = this;
    const isLocked = entry instanceof ZipItem && entry.record.isEncrypted && !(unpacker as ZipUnpacker).password;
    let target: string | undefined;
    try {
      if (!isLocked) target = (yield* unpacker.linkTargetOf(entry))?.text;
    } finally {
      const { json, isTarCommand, verbosity } = run.settings;
      const isNameOnly = isTarCommand && verbosity !== "verbose";
      const plainRow = () => (isNameOnly ? printable(entry.name) : entryRow(entry, target));
      const row = json ? jsonEntryRow(input.name, entry, target) : plainRow();
      run.progress.clear();
      run.stdout.write(Buffer.from(`${row}\n`));
    }
  }

  *#print(entry: Entry, unpacker: Unpacker): Work {
    const { stdout, report } = this.run;
    if (entry.type === "file" || (entry.type === "hardlink" && entry.size > 0)) {
      return yield* unpacker.copyData(entry, (piece) => {
        if (typeof piece !== "number") return stdout.write(piece);
        for (let leftBytes = piece; leftBytes > 0; leftBytes -= ZEROS.length)
          stdout.write(ZEROS.subarray(0, leftBytes));
      });
    }
    // A picked hard link gets a warning, since the user expects a file's data. A symbolic link gets one only if it is named.
    const isAskedFor = !this.#selection.isAll && (entry.type === "hardlink" || this.#selection.includes(entry, false));
    const target = isAskedFor ? yield* unpacker.linkTargetOf(entry) : undefined;
    if (target)
      report.warning(
        this.input.name,
        `${shortened(entry.name)}: is a link to ${shortened(target.text)} -- not printed`,
      );
  }
}
