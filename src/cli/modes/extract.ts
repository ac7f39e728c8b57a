// -x, alone and with -l, -t or -c.

import fs from "node:fs";
import { type Entry, SizeLimit } from "../../archive/entry.js";
import { DecompressError } from "../../base/errors.js";
import { isSeekable } from "../../base/source.js";
import type { Work } from "../../base/work.js";
import { checkLinkTarget, EntryRefusal, namesOf } from "../../disk/entry-path.js";
import { entryRow, jsonEntryRow } from "../archives/entry-rows.js";
import { refuseUnzipHabits } from "../archives/habits.js";
import { lookAtEntries, withArchive } from "../archives/open.js";
import type { OpenArchive } from "../archives/open-archive.js";
import type { Input } from "../files/input.js";
import { noteGuessedNames } from "../members.js";
import { blame, DataProblem, Problem, reasonOf } from "../problem.js";
import type { Handler, Run } from "../run.js";
import { Selection } from "../selection.js";

const ZEROS = Buffer.alloc(64 * 1024);

export async function extractor(run: Run): Promise<Handler> {
  const refuseIfMeant = await refuseUnzipHabits(run);
  return { handle: (input) => extract(run, input, refuseIfMeant) };
}

async function extract(run: Run, given: Input, refuseIfMeant: (entry: Entry) => void): Promise<void> {
  const { members } = run.settings;
  const selection = new Selection(members);
  // Real names have brackets, and only a first pass tells whether a tar has this one. That takes a file.
  const looksFirst = members.some((choice) => String(choice).includes("["));
  const input = looksFirst && !isSeekable(given.source) ? given.spooled() : given;
  try {
    if (looksFirst) await lookAtEntries(run, input, (entry) => void selection.see(entry));
    await withArchive(run, input, (archive) => new Extraction(run, input, archive, selection, refuseIfMeant).steps());
  } finally {
    if (input !== given) fs.closeSync(input.fd);
  }
}

/** What the command line asks of one archive. */
class Extraction {
  readonly #limit: SizeLimit;
  #hasFailed = false;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly archive: OpenArchive,
    private readonly selection: Selection,
    private readonly refuseIfMeant: (entry: Entry) => void,
  ) {
    selection.seeAll(archive.entriesAhead ?? []);
    this.#limit = new SizeLimit(run.decoding.maxOutput);
  }

  *steps(): Work {
    const { settings, report } = this.run;
    const action = settings.archiveAction;
    if (action === "unpack") yield* this.#unpack();
    else yield* this.#forEachEntry({ list: this.#list, test: this.#test, print: this.#print }[action]);
    this.archive.reportEnd();
    const { missing } = this.selection;
    if (missing !== undefined) throw new Problem("error", `there is no member ${missing}; -xl lists them`);
    if (action === "test" && !this.#hasFailed) report.detail(this.input.path, " OK");
  }

  *#unpack(): Work {
    const { input, run } = this;
    const { folder = ".", force, trustsLinks, stripCount, synchronous } = run.settings;
    const { maxOutput } = run.decoding;
    try {
      const { hasRootedNames } = yield* this.archive.unpack({
        rules: {
          folder,
          overwrites: force,
          trustsLinks,
          stripCount,
          syncs: synchronous,
          maxOutput,
          archive: input.exactStats(),
        },
        includes: (entry) => this.#includes(entry),
        onLateFailure: (name, error) => this.#reportFailure({ name }, error),
        onEntry: (entry, error) => {
          if (error === undefined) run.report.detail(input.name, ` extracted ${entry.name}`);
          else this.#reportFailure(entry, error);
        },
      });
      if (hasRootedNames)
        run.report.note(input.name, "names that start with / or a drive were unpacked below the folder");
    } catch (error) {
      throw (error as NodeJS.ErrnoException).syscall === "read" ? error : blame(folder, error);
    }
  }

  *#forEachEntry(action: (entry: Entry) => Work): Work {
    const { archive } = this;
    for (let entry = yield* archive.nextEntry(); entry; entry = yield* archive.nextEntry()) {
      if (!this.#includes(entry)) continue;
      if (action !== this.#list) this.#limit.admit(entry.size);
      try {
        yield* action.call(this, entry);
      } catch (error) {
        if (!(error instanceof EntryRefusal || (error instanceof DecompressError && archive.isolatesFaults)))
          throw error;
        this.#reportFailure(entry, error);
      }
    }
  }

  *#list(entry: Entry): Work {
    const { run, input } = this;
    let target: string | undefined;
    try {
      target = (yield* this.archive.linkTarget())?.text;
    } finally {
      run.progress.clear();
      run.stdout.write(
        Buffer.from(`${run.settings.json ? jsonEntryRow(input.name, entry, target) : entryRow(entry, target)}\n`),
      );
    }
  }

  /** Checks all that does not depend on the disk. */
  *#test(entry: Entry): Work {
    const { stripCount, trustsLinks } = this.run.settings;
    yield* this.archive.copyData(() => {}, true);
    const names = namesOf(entry, stripCount);
    const target = entry.type === "link" ? yield* this.archive.linkTarget() : undefined;
    if (names && target) checkLinkTarget(target.path, names.length - 1, trustsLinks);
  }

  *#print(entry: Entry): Work {
    const { stdout, report, settings } = this.run;
    if (entry.type !== "file") {
      // A glob that meets a hard link would have given a file, had that been stored first.
      const isAskedFor = settings.members.some(
        (choice) => entry.type === "hardlink" || choice === entry.name || choice === entry.number,
      );
      const target = isAskedFor ? yield* this.archive.linkTarget() : undefined;
      if (target) report.warning(this.input.name, `${entry.name}: is a link to ${target.text} -- not printed`);
      return;
    }
    yield* this.archive.copyData((piece) => {
      if (typeof piece !== "number") stdout.write(piece);
      else
        for (let leftBytes = piece; leftBytes > 0; leftBytes -= ZEROS.length)
          stdout.write(ZEROS.subarray(0, leftBytes));
    }, false);
  }

  /** A name that was not picked may be the one that the user meant. */
  #includes(entry: Entry): boolean {
    if (entry.nameReading === "guessed") noteGuessedNames(this.run, this.input);
    this.refuseIfMeant(entry);
    return this.selection.includes(entry);
  }

  #reportFailure({ name }: { name: string }, error: unknown): void {
    const { report } = this.run;
    const subject = this.input.name;
    this.#hasFailed = true;
    if (!(error instanceof EntryRefusal))
      report.error(
        subject,
        `${name}: ${reasonOf(error instanceof DecompressError ? new DataProblem(error, "zip") : error)}`,
      );
    else if (error.code === "EXISTS") report.warning(subject, `${name}: ${error.message}`, false);
    else if (error.code === "SPECIAL_FILE") report.warning(subject, `${name}: skipped, since ${error.message}`);
    else
      report.error(
        subject,
        `${name}: skipped, since ${error.message}${error.needsTrust ? "; --trust-links allows it" : ""}`,
      );
  }
}
