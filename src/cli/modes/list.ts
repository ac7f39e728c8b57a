import { listedMember } from "../../archive/zip/record.js";
import type { Member } from "../../formats/types.js";
import type { Input } from "../files/input.js";
import { storedPath, withoutSuffix } from "../files/names.js";
import type { Members } from "../members.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";
import { FittedListing } from "../terminal/fitted-listing.js";
import { bareRow, jsonRow, PlainListing } from "../terminal/list-rows.js";
import { type Listing, NO_SIZES, sum } from "../terminal/listing.js";
import { isTerminal } from "../terminal/terminal.js";
import { passOverOrThrow } from "../zip-as-file.js";

/** On a terminal, rows wait this long for later ones, with which they share a layout. */
const ROW_DELAY_MS = 500;
const USUAL_TERMINAL_COLUMNS = 80;

export function lister(run: Run): Handler {
  return new Lister(run);
}

class Lister implements Handler {
  readonly #listing: Listing;
  readonly #isVerbose: boolean;
  #totals = NO_SIZES;
  #nextFlushMs = Date.now() + ROW_DELAY_MS;

  constructor(private readonly run: Run) {
    this.#isVerbose = run.settings.verbosity === "verbose";
    const print = (lines: string) => this.#print(lines);
    this.#listing = isTerminal(1)
      ? new FittedListing(process.stdout.columns || USUAL_TERMINAL_COLUMNS, print)
      : new PlainListing(this.#isVerbose, print);
    run.report.flushHeldOutput = () => this.#listing.flush?.();
  }

  async handle(input: Input): Promise<void> {
    try {
      await this.#listInput(input);
    } catch (error) {
      passOverOrThrow(this.run, input, error);
    }
  }

  async #listInput(input: Input): Promise<void> {
    const { run } = this;
    const pump = new Pump(run, input);
    const { members } = pump;
    const { selection } = members;
    const verifies = run.decoding.verify !== false;
    const refusals = new Set<string>();
    pump.output = run.stdout;
    // A row waits while it may be the file's only one, which like gzip's stands for the whole file.
    let held: Member | undefined;
    let hasListed = false;
    const add = (member: Member) => {
      members.noteIfGuessed(member);
      if (run.settings.json) this.#print(jsonRow(input.name, member));
      else if (run.settings.verbosity === "quiet") held = { ...(held ?? member), ...(held && sum(held, member)) };
      else if (!held && !hasListed) held = member;
      else {
        for (const listed of held ? [held, member] : [member]) this.#list(input, members, listed);
        held = undefined;
        hasListed = true;
        // A stream may now pause for any length of time.
        if (input.source.size === undefined) this.#listing.flush?.();
      }
    };
    try {
      // Taking a zip's entries from its directory leaves the pump only the archive's end to check.
      for (const record of verifies ? [] : members.records) {
        if (run.isHeartbeatDue) await run.heartbeat(input, record.offset, record.outputOffset, run.stdout);
        this.#flushIfDue();
        add(listedMember(record));
      }
      await pump.until((event) => {
        this.#flushIfDue();
        if (event.type !== "memberEnd" || !selection.includes(event.member)) return false;
        const { member } = event;
        if (!pump.isWanted && verifies) refusals.add(members.whyUnsupported(member) as string);
        add(member);
        return false;
      });
      if (held && selection.isAll) held.compressedSize = input.source.size ?? pump.inputBytes;
    } finally {
      pump.close();
      if (held && (pump.isDone || run.settings.verbosity !== "quiet")) this.#list(input, members, held);
      this.#listing.endInput?.();
    }
    for (const refusal of refusals) run.report.note(input.name, `${refusal}; such entries are listed unchecked`);
    pump.reportEnd();
  }

  finish(): void {
    this.#listing.finish(this.#totals);
  }

  #flushIfDue(): void {
    if (!this.#listing.flush || Date.now() < this.#nextFlushMs) return;
    this.#listing.flush();
    this.run.stdout.flush();
    this.#nextFlushMs = Date.now() + ROW_DELAY_MS;
  }

  #list({ path, stats }: Input, members: Members, member: Member): void {
    const { restoresName, restoresTime, suffix, verbosity } = this.run.settings;
    const stored = restoresName ? storedPath(path ?? "", members.storedNameOf(member)) : undefined;
    const name = stored ?? (path === undefined ? "stdout" : (withoutSuffix(path, suffix) ?? path));
    if (verbosity === "quiet") {
      this.#print(bareRow(member, name));
      return;
    }
    const outputTime = this.#isVerbose ? (restoresTime && member.mtime) || stats.mtime : undefined;
    this.#listing.add(member, name, outputTime);
    this.#totals = sum(this.#totals, member);
  }

  #print(lines: string): void {
    this.run.progress.clear();
    this.run.stdout.write(Buffer.from(`${lines}\n`));
  }
}
