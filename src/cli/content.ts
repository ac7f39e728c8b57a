import { isContent, type Selection } from "../formats/selection.js";
import type { MemberHeader } from "../formats/types.js";
import type { Input } from "./files/input.js";
import { globPattern } from "./glob.js";
import type { Settings } from "./options/settings.js";
import type { Run } from "./run.js";

/** What --member picks from one input. Undefined without that option. */
export function selectionOf({ members, mode }: Settings): Selection | undefined {
  if (members.length === 0) return undefined;
  const joinsEntries = mode === "extract" || mode === "excerpt";
  const choices = members.map((choice) => ({
    choice,
    glob: typeof choice === "string" ? globPattern(choice) : undefined,
    isFound: false,
  }));
  return {
    lastNumber: Math.max(...members.map((choice) => (typeof choice === "number" ? choice : Number.POSITIVE_INFINITY))),
    includes({ number, name }) {
      const mayMatchGlob = name !== null && (!joinsEntries || isContent({ format: "zip", name }));
      const matches = choices.filter(
        ({ choice, glob }) => choice === number || choice === name || (mayMatchGlob && glob?.test(name)),
      );
      for (const match of matches) match.isFound = true;
      return matches.length > 0;
    },
    missing: () => choices.find(({ isFound }) => !isFound)?.choice.toString(),
  };
}

/** The members that an input stands for. A zip's entries are separate files, so without --member that is its first. */
export class Content {
  readonly #selection: Selection | undefined;
  #hasEntry = false;

  constructor(settings: Settings) {
    this.#selection = selectionOf(settings);
  }

  /** Call for each header in turn. */
  place(header: MemberHeader): "part" | "passed" | "further" {
    if (this.#selection) return this.#selection.includes(header) ? "part" : "passed";
    if (header.format !== "zip") return "part";
    if (!isContent(header)) return "passed";
    if (this.#hasEntry) return "further";
    this.#hasEntry = true;
    return "part";
  }
}

export function warnOfFurtherEntries({ report }: Run, { name }: Input, consequence = ""): void {
  report.warning(
    name,
    `has more than one entry -- rest ignored${consequence}; unpack all with -x, or pick with --member`,
  );
}

/** ISO 8601 in UTC, to the second. */
export function timeText(time: Date): string {
  return time.toISOString().replace(/\.\d+/, "");
}
