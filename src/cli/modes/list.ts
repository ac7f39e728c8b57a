import type { Member } from "../../formats/types.js";
import { isWanted } from "../content.js";
import type { Input } from "../files/input.js";
import { storedPath, withoutSuffix } from "../files/names.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";
import { bareRow, jsonRow, memberRow, type Sizes, titleRow, totalsRow } from "../terminal/list-rows.js";

export function lister(run: Run): Handler {
  return new Lister(run);
}

function sum(first: Sizes, second: Sizes): Sizes {
  return {
    compressedSize: first.compressedSize + second.compressedSize,
    payloadSize: first.payloadSize + second.payloadSize,
    size: first.size + second.size,
  };
}

class Lister implements Handler {
  #totals: Sizes = { compressedSize: 0, payloadSize: 0, size: 0 };
  #rowCount = 0;
  readonly #isVerbose: boolean;

  constructor(private readonly run: Run) {
    this.#isVerbose = run.settings.verbosity === "verbose";
  }

  async handle(input: Input): Promise<void> {
    const { run } = this;
    const pump = new Pump(run, input);
    pump.output = run.stdout;
    // A row waits while it may be the file's only one, which like gzip's stands for the whole file.
    let held: Member | undefined;
    let hasListed = false;
    try {
      await pump.until((event) => {
        if (event.type !== "memberEnd" || !isWanted(run, event.member)) return false;
        const { member } = event;
        if (run.settings.json) this.#print(jsonRow(input.name, member));
        else if (run.settings.verbosity === "quiet") held = { ...(held ?? member), ...(held && sum(held, member)) };
        else if (!held && !hasListed) held = member;
        else {
          for (const listed of held ? [held, member] : [member]) this.#list(input, listed);
          held = undefined;
          hasListed = true;
        }
        return false;
      });
      if (held && run.decoding.member === undefined) held.compressedSize = input.source.size ?? pump.inputBytes;
    } finally {
      pump.close();
      if (held && (pump.isDone || run.settings.verbosity !== "quiet")) this.#list(input, held);
    }
    pump.reportEnd();
  }

  finish(): void {
    if (this.#rowCount > 1) this.#print(totalsRow(this.#totals, this.#isVerbose));
  }

  #list({ path, stats }: Input, member: Member): void {
    const { restoresName, restoresTime, suffix, verbosity } = this.run.settings;
    const stored = restoresName ? storedPath(path ?? "", member) : undefined;
    const name = stored ?? (path === undefined ? "stdout" : (withoutSuffix(path, suffix) ?? path));
    if (verbosity === "quiet") {
      this.#print(bareRow(member, name));
      return;
    }
    if (this.#rowCount++ === 0) this.#print(titleRow(this.#isVerbose));
    const outputTime = this.#isVerbose ? (restoresTime && member.mtime) || stats.mtime : undefined;
    this.#print(memberRow(member, name, outputTime));
    this.#totals = sum(this.#totals, member);
  }

  #print(row: string): void {
    this.run.progress.clear();
    this.run.stdout.write(Buffer.from(`${row}\n`));
  }
}
