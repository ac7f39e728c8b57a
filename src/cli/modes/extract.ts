// -x, alone and with -l, -t or -c.

import type { Entry } from "../../archive/entry.js";
import { Selection } from "../../archive/selection.js";
import { kindOfName } from "../../archive/suffixes.js";
import { ZipItem } from "../../archive/zip/item.js";
import { DecompressError, isDamage, type Kind } from "../../base/errors.js";
import { isSeekable, peek, type Source } from "../../base/source.js";
import { shortened } from "../../base/text.js";
import { runAsync, type Work } from "../../base/work.js";
import { EntryRefusal } from "../../disk/entry-path.js";
import { chained, flattening, stripping } from "../../disk/renaming.js";
import type { UnpackRules } from "../../disk/target-folder.js";
import { descriptionOf, isCompressed, kindOf, SNIFF_BYTES } from "../../engine/kind.js";
import { reasonOf } from "../../io/errors.js";
import { pieceSource } from "../../library/input.js";
import { threadCount } from "../../parallel/pool.js";
import { isDirectoryFault, withArchive } from "../../unpack/open.js";
import type { Unpacker, UnpackerSetup, UnpackNotice } from "../../unpack/unpacker.js";
import { ZipUnpacker } from "../../unpack/zip.js";
import { adviceOn, OTHER_COMPRESSORS, withAdvice } from "../advice.js";
import { type Audit, hasKnownSuffix } from "../audit.js";
import { findIndex } from "../files/index-paths.js";
import { blameSpooling, type Input } from "../files/input.js";
import { entryHabitCheck } from "../habits.js";
import { garbageMessage, leftoversInFile } from "../leftovers.js";
import { noteGuessedNames } from "../members.js";
import { passwordFor } from "../password.js";
import { blame, DataProblem, Problem } from "../problem.js";
import type { Handler, Run } from "../run.js";
import { catchSignals, releaseSignals } from "../signals.js";
import { entryRow, jsonEntryRow } from "../terminal/entry-rows.js";
import { printable } from "../terminal/printable.js";
import type { Severity } from "../terminal/report.js";
import { causeOf } from "../terminal/report.js";
import { checkingAll } from "./check-all.js";

const ZEROS = Buffer.alloc(64 * 1024);
const STREAM_PIECE_BYTES = 256 * 1024;

const SEVERITIES: Record<UnpackNotice["kind"], Severity> = {
  damage: "error",
  furtherEntries: "warning",
  garbage: "warning",
  note: "note",
};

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
  /** Undefined until the archive is open. */
  #unpacker: Unpacker | undefined;
  #kind: Kind | undefined;
  #hasFailed = false;
  /** Of the entry that is being checked. */
  #openEntryName: string | undefined;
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
      throw this.#explained(error);
    } finally {
      run.progress.finishInput(this.#progress.inputBytes, this.#progress.outputBytes);
      // The next input may be a pipe, which blocks.
      await releaseSignals();
    }
    if (run.audit?.totals) run.audit.totals.readBytes = this.#progress.inputBytes;
    if (action === "test" && !this.#hasFailed) run.report.detail(input.path, " OK");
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
        else this.#reportFailure(name, error);
      },
      onLateFailure: (path, error) => this.#reportFailure(path, error),
      onNotice: (notice) => this.#reportNotice(notice),
    };
    const { start, source } = yield* peek(this.#source(), SNIFF_BYTES);
    this.#kind = kindOf(start);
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
    this.#unpacker = unpacker;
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
    const outer = unpacker instanceof ZipUnpacker ? "zip" : (this.run.decoding.format ?? this.#kind ?? "tar");
    audit.format = outer === "zip" || outer === "tar" ? outer : `tar+${outer}`;
    let entryCount = 0;
    yield* unpacker.visit((entry) => {
      entryCount++;
      return this.#testEntry(entry, unpacker);
    }, true);
    // Zeros are a tar without entries, but they are also what a crash leaves of any file.
    if (entryCount === 0 && outer === "tar" && this.#kind === undefined) this.#reportZeros();
    audit.totals = { ...unpacker.totals, entryCount, readBytes: 0 };
  }

  #reportZeros(): void {
    const { run, input } = this;
    const isOtherByName = hasKnownSuffix(input.name, run.settings.suffix) && kindOfName(input.path) !== "tar";
    if (isOtherByName) {
      (run.audit as Audit).format = undefined;
      throw new Problem("error", "holds only zeros", undefined, { code: "UNKNOWN_FORMAT" });
    }
    run.report.note(input.name, "holds only zeros, as a tar without entries does", { code: "EMPTY_INPUT" });
  }

  *#testEntry(entry: Entry, unpacker: Unpacker): Work {
    this.#openEntryName = entry.name;
    yield* unpacker.test(entry, this.#rules);
    this.#openEntryName = undefined;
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

  #reportNotice({ kind, message, code, offset = 0 }: UnpackNotice): void {
    const { run, input } = this;
    const { source } = input;
    const followsMember = kind === "garbage" && isCompressed(this.#kind, {}) && isSeekable(source);
    const leftovers = followsMember && leftoversInFile(offset, source, this.#kind as Kind, run.decoding);
    const advice =
      kind === "furtherEntries" && !(this.#unpacker instanceof ZipUnpacker) ? "tar -i reads them" : undefined;
    const text = leftovers ? garbageMessage(offset, leftovers) : withAdvice(message, advice);
    run.report.say(SEVERITIES[kind], input.name, text, { code, offset: offset || undefined });
  }

  #reportFailure(name: string, error: unknown): void {
    const { report, settings } = this.run;
    const { code, remedy, attribute } = error as Partial<Record<"code" | "remedy" | "attribute", string>>;
    const cause = causeOf(error, name);
    Object.assign(cause, { detail: cause.detail ?? remedy ?? attribute, isOfName: error instanceof EntryRefusal });
    const say = (severity: Severity, complaint: string) =>
      report.aboutEntry(severity, this.input.name, `${shortened(name)}: ${complaint}`, cause);
    this.#openEntryName = undefined;
    const reason = reasonOf(error);
    this.#hasFailed = true;
    if (error instanceof DecompressError) say("error", new DataProblem(error, "zip").message);
    else if (attribute === "owner") say("error", `${reason}; run as root, or leave out --same-owner`);
    else if (!(error instanceof EntryRefusal)) say("error", reason);
    else if (code === "EXISTS") say("refusal", remedy && !settings.isTarCommand ? `${reason} without -f` : reason);
    else if (code === "SPECIAL_FILE") say("warning", `skipped, since ${reason}`);
    else say("error", `skipped, since ${reason}${remedy ? "; --trust-links allows it" : ""}`);
  }

  /** Adds what the user can do about an error that has ended the archive. */
  #explained(error: unknown): unknown {
    const { archiveAction, recovers } = this.run.settings;
    if (error instanceof Problem) return error;
    if (!(error instanceof DecompressError)) {
      if (!this.#unpacker) return blameSpooling(error);
      return (error as NodeJS.ErrnoException).syscall === "read" ? error : blame(this.#rules.folder, error);
    }
    const cause = causeOf(error, this.#openEntryName);
    const saying = (message: string) => new Problem("error", message, undefined, cause);
    const advise = (advice: string) => saying(`${error.finding}; ${advice}`);
    // A decoder that has taken no input has refused the format that the user gave.
    const isWrongFormat = this.run.decoding.format !== undefined && !this.#unpacker?.progress.inputBytes;
    if (error.code === "UNKNOWN_FORMAT") {
      // Sound gzip data is no damaged archive, unless its name promises one.
      if (isCompressed(this.#kind, {})) cause.detail = kindOfName(this.input.path) ? undefined : this.#kind;
      if (this.run.audit) this.run.audit.format = undefined;
      if (!isWrongFormat) return saying(this.#whatToRunInstead(error));
    }
    if (error.code === "NO_SUCH_MEMBER") return advise("-xl lists them");
    if (!this.#unpacker && isDirectoryFault(error)) {
      if (this.run.audit) this.run.audit.format = "zip";
      return advise("-x --recover unpacks the entries that are whole");
    }
    if (!this.#unpacker || archiveAction !== "unpack" || !isDamage(error))
      return saying(new DataProblem(error, this.#kind === "gzip" ? "gzip" : "zip").message);
    return advise(
      recovers
        ? "nothing could be recovered"
        : "nothing was unpacked, but --recover keeps the entries before the damage",
    );
  }

  /** For an input that holds no archive. */
  #whatToRunInstead({ detail }: DecompressError): string {
    const { settings, decoding } = this.run;
    if (isCompressed(this.#kind, decoding))
      return `holds no tar archive; to decompress it, ${settings.isTarCommand ? "use tszcat" : "leave out -x"}`;
    if (OTHER_COMPRESSORS.includes(detail)) return `this looks like ${detail} data; pipe it through ${detail} -dc`;
    const guess = detail && `: this looks like ${withAdvice(descriptionOf(detail as Kind), adviceOn(detail))}`;
    const mayBeEntry = settings.files.indexOf(this.input.operand.name) > 0;
    return `not a zip or tar archive${guess ?? ""}${mayBeEntry ? "; to pick entries, use --member" : ""}`;
  }
}
