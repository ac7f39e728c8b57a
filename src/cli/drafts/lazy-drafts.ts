import { type Input, replacesInputs } from "../files/input.js";
import type { Settings } from "../options/settings.js";
import type { Run } from "../run.js";
import type { Drafts } from "./drafts.js";

/** Fewer files do not pay for loading the drafts. */
const FILES_BEFORE_DRAFTS = 16;

/** Loads the drafts once a run has shown that it has many files. */
export class LazyDrafts {
  #drafts: Drafts | undefined;
  #fileCount = 0;

  constructor(private readonly run: Run) {}

  /** False leaves the input to its mode. */
  async replace(input: Input): Promise<boolean> {
    const { run } = this;
    if (input.path === undefined) return false;
    if (++this.#fileCount === FILES_BEFORE_DRAFTS && run.queue.length > 0 && suitsDrafts(run.settings)) {
      const drafts = new (await import("./drafts.js")).Drafts(run);
      this.#drafts = drafts;
      run.stopDrafts = () => drafts.stop();
    }
    return this.#drafts?.replace(input, input.path) ?? false;
  }
}

/** Drafts are of plain gzip, and come without messages. */
function suitsDrafts(settings: Settings): boolean {
  const {
    threads,
    verbosity,
    synchronous,
    members,
    dictionaryPath,
    writesIndex,
    isRsyncable,
    format = "gzip",
  } = settings;
  const isPlain =
    format === "gzip" && members.length === 0 && dictionaryPath === undefined && !writesIndex && !isRsyncable;
  return isPlain && replacesInputs(settings) && threads !== 1 && verbosity !== "verbose" && !synchronous;
}
