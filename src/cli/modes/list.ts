import { listedMember } from "../../archive/zip/record.js";
import { isHeader } from "../../formats/tar-header.js";
import type { Member } from "../../formats/types.js";
import { uptimeMs } from "../../io/descriptor.js";
import type { Input } from "../files/input.js";
import { storedPath, withoutSuffix } from "../files/names.js";
import type { Members } from "../members.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";
import { FittedRows } from "../terminal/fitted-rows.js";
import { bareRow, jsonRow, type MemberRows, NO_SIZES, PlainRows, sum } from "../terminal/member-rows.js";
import { isTerminal } from "../terminal/terminal.js";
import { quickRow } from "./quick-row.js";

/** On a terminal, rows wait this long for later ones, with which they share a layout. */
const ROW_DELAY_MS = 500;
const USUAL_TERMINAL_COLUMNS = 80;

export class Lister implements Handler {
  readonly #rows: MemberRows;
  readonly #isVerbose: boolean;
  #totals = NO_SIZES;
  /** Of the first input that holds a tar or is a zip. */
  #archiveName: string | undefined;
  #nextFlushMs = uptimeMs() + ROW_DELAY_MS;

  constructor(private readonly run: Run) {
    this.#isVerbose = run.settings.verbosity === "verbose";
    const print = (lines: string) => this.#print(lines);
    this.#rows = isTerminal(1)
      ? new FittedRows(process.stdout.columns || USUAL_TERMINAL_COLUMNS, print)
      : new PlainRows(this.#isVerbose, print);
    run.report.flushHeldOutput = () => this.#rows.flush?.();
  }

  async handle(run: Run, input: Input): Promise<void> {
    const pump = new Pump(run, input);
    if (run.settings.isQuick) return this.#listQuickly(input, pump);
    const { members } = pump;
    const { selection } = members;
    const verifies = run.decoding.verify !== false;
    const refusals = new Set<string>();
    pump.output = run.stdout;
    // The first row is held back. If it stays the only one, it shows the size of the whole file, as gzip's does.
    let held: Member | undefined;
    let hasListed = false;
    let startsAsTar: boolean | undefined;
    const add = (member: Member) => {
      members.noteIfGuessed(member);
      if (run.settings.json) this.#print(jsonRow(input.name, member));
      else if (run.settings.verbosity === "quiet") held = { ...(held ?? member), ...(held && sum(held, member)) };
      else if (!held && !hasListed) held = member;
      else {
        for (const listed of held ? [held, member] : [member]) this.#list(input, members, listed);
        held = undefined;
        hasListed = true;
        // A pipe may stay silent for any length of time, so the rows so far must not wait for later ones.
        if (input.source.size === undefined) this.#rows.flush?.();
      }
    };
    try {
      // Under --no-verify a zip's rows come from its directory, and the pump checks only the archive's end.
      for (const record of verifies ? [] : members.records) {
        if (run.isHeartbeatDue) await run.heartbeat(input, record.offset, record.outputOffset, run.stdout);
        this.#flushIfDue();
        add(listedMember(record));
      }
      await pump.until((event) => {
        this.#flushIfDue();
        if (event.type === "data") startsAsTar ??= isHeader(event.bytes);
        if (event.type !== "memberEnd" || !selection.includes(event.member)) return;
        const { member } = event;
        const refusal = !pump.isWanted && verifies && members.whyUnsupported(member);
        if (refusal) refusals.add(refusal.reason);
        add(member);
      });
      if (held && selection.isAll) held.compressedSize = input.source.size ?? pump.inputBytes;
    } finally {
      pump.close();
      if (held && (pump.isDone || run.settings.verbosity !== "quiet")) this.#list(input, members, held);
      this.#rows.endInput?.();
    }
    for (const refusal of refusals) run.report.note(input.name, `${refusal}; such entries are listed unchecked`);
    if (startsAsTar || pump.format === "zip") this.#archiveName ??= input.name;
    pump.reportEnd();
  }

  finish(): void {
    this.#rows.finish(this.#totals);
    if (this.#archiveName !== undefined && isTerminal(1) && !this.run.settings.json)
      this.run.report.note(this.#archiveName, "is an archive; -xl lists its files with their modes and times");
  }

  async #listQuickly(input: Input, pump: Pump): Promise<void> {
    const row = await quickRow(input, pump).finally(() => pump.close());
    pump.members.noteIfGuessed(row);
    if (this.run.settings.json) this.#print(jsonRow(input.name, row));
    else this.#list(input, pump.members, row);
    this.#rows.endInput?.();
    this.#flushIfDue();
  }

  #flushIfDue(): void {
    if (!this.#rows.flush || uptimeMs() < this.#nextFlushMs) return;
    this.#rows.flush();
    this.run.stdout.flush();
    this.#nextFlushMs = uptimeMs() + ROW_DELAY_MS;
  }

  #list({ path, stats }: Input, members: Members, member: Member): void {
    const { restoresName, restoresTime, suffix, verbosity } = this.run.settings;
    const stored = restoresName && member.number > 0 ? storedPath(path ?? "", members.storedNameOf(member)) : undefined;
    const name = stored ?? (path === undefined ? "stdout" : (withoutSuffix(path, suffix) ?? path));
    if (verbosity === "quiet") {
      this.#print(bareRow(member, name));
      return;
    }
    const outputTime = this.#isVerbose ? (restoresTime && member.mtime) || stats.mtime : undefined;
    this.#rows.add(member, name, outputTime);
    this.#totals = sum(this.#totals, member);
  }

  #print(lines: string): void {
    this.run.progress.clear();
    this.run.stdout.write(Buffer.from(`${lines}\n`));
  }
}
