import { DecompressError } from "../base/errors.js";
import { isContent, type Selection } from "../formats/selection.js";
import type { MemberHeader } from "../formats/types.js";
import { whyUnsupported } from "../formats/zip-fields.js";
import { type Input, replacesInputs } from "./files/input.js";
import { globPattern } from "./glob.js";
import type { Settings } from "./options/settings.js";
import { DataProblem } from "./problem.js";
import type { Run } from "./run.js";

/** What --member picks from one input. Undefined without that option. */
export function selectionOf({ members, mode }: Settings): Selection | undefined {
  if (members.length === 0) return undefined;
  const joinsEntries = mode === "decompress" || mode === "excerpt";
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

/** Fails at an entry's header as its data would. */
export function refuseUnsupported({ format, method, flags, offset, number }: MemberHeader): void {
  const refusal = format === "zip" && whyUnsupported(method, flags ?? 0);
  if (refusal) throw new DataProblem(new DecompressError("UNSUPPORTED", refusal, offset, number), format);
}

/** gunzip -r never opens a `.zip`, so scripts do not expect one to fail. */
export function isUnknownToGunzip({ recursive, suffix }: Settings, { path = "" }: Input): boolean {
  return recursive && /\.zip$/i.test(path) && suffix?.toLowerCase() !== ".zip";
}

/** Passes over such a zip if it cannot be decoded. -t and -l are there to find damage, so they report that. */
export function passOverOrThrow({ settings, report }: Run, input: Input, error: unknown): void {
  const fault = error instanceof DataProblem ? error.fault : error;
  if (!(fault instanceof DecompressError) || !isUnknownToGunzip(settings, input)) throw error;
  const isCheck = settings.mode !== "decompress";
  const isPassed = isCheck ? fault.code === "UNSUPPORTED" : replacesInputs(settings) && fault.code !== "OUTPUT_LIMIT";
  if (!isPassed) throw error;
  if (isCheck || settings.verbosity === "verbose") report.note(input.name, `passed over: ${fault.message}`);
}

/** ISO 8601 in UTC, to the second. */
export function timeText(time: Date): string {
  return time.toISOString().replace(/\.\d+/, "");
}
