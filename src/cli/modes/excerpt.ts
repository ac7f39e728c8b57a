// --range, --lines, --part and --follow.

import { isSeekable } from "../../base/source.js";
import { isWholeGzip } from "../../engine/options.js";
import { type Cutter, cutBytes, END } from "../../excerpt/cutters.js";
import { type Excerpt, ExcerptPlanner, type Scan } from "../../excerpt/plan.js";
import { sealedPrefix } from "../../seek/fingerprints.js";
import { Locator } from "../../seek/locator.js";
import { FileChanged, GrowingFile, waitForFile } from "../files/growing-file.js";
import { findIndex } from "../files/index-paths.js";
import { type Input, openInput } from "../files/input.js";
import { limitedWriter, type Output } from "../files/output.js";
import { openNamedOutput, permissionsFor } from "../files/target.js";
import { DataProblem, Problem } from "../problem.js";
import { Pump, type PumpSetup } from "../pump.js";
import type { Handler, Run } from "../run.js";
import { warnOfFurtherFiles } from "../zip-as-file.js";

const EVERYTHING: Excerpt = { unit: "bytes", start: 0, end: END };
const NOTHING: Excerpt = { unit: "bytes", start: 0, end: 0 };

export async function excerpter(run: Run): Promise<Handler> {
  const { follows, files, recordLines } = run.settings;
  let { excerpt = EVERYTHING } = run.settings;
  if (excerpt.unit === "part") {
    excerpt = { ...excerpt, recordLines };
  } else if (follows && (await hasWaitedFor(run, files[0] as string))) {
    // All of a file that has only now appeared is new, so none of it is left out for not being at its end.
    if (excerpt.start < 0 || excerpt.start === END) excerpt = { ...excerpt, start: 0 };
  }
  return {
    async handle(_, input) {
      const isStream = !isSeekable(input.source);
      if (follows && isStream && input.stats.isFile()) {
        throw new Problem("error", "--follow needs the file's name, since it cannot watch a redirected file");
      }
      const output = await openNamedOutput(run, input, { mode: permissionsFor(input) });
      try {
        await (follows && !isStream ? follow : writeExcerpt)(run, input, output, excerpt);
        output.commit();
      } finally {
        output.close();
      }
    },
  };
}

async function writeExcerpt(run: Run, input: Input, output: Output, excerpt: Excerpt): Promise<void> {
  const write = limitedWriter(output, run.decoding.maxOutput);
  const planner = new ExcerptPlanner(scanOf(run, input), openLocator(run, input), isSeekable(input.source), write);
  const startsAtEnd = excerpt.unit !== "part" && excerpt.start === END;
  const { startPoint, cutter, fault } = await planner.plan(startsAtEnd ? NOTHING : excerpt);
  await cut(run, input, output, { startPoint }, cutter);
  if (fault) throw fault;
}

/** After a rotation or a truncation all of the new file is written, unless the excerpt has an end to count up to. */
async function follow(run: Run, first: Input, output: Output, excerpt: Excerpt): Promise<void> {
  const write = limitedWriter(output, run.decoding.maxOutput);
  let file = new GrowingFile(first);
  const planner = new ExcerptPlanner(scanOf(run, first), openLocator(run, first), true, write);
  let { startPoint, cutter } = await planner.plan(excerpt);
  const flush = () => {
    cutter.flush?.();
    output.flush();
  };
  const readGrowing = (space: Uint8Array, position: number) => file.read(space, position, flush);
  for (let input = first; ; file = new GrowingFile(input)) {
    try {
      return await cut(run, input, output, { startPoint, readGrowing }, cutter);
    } catch (error) {
      if (!(error instanceof FileChanged)) throw error;
      run.report.note(input.name, `${error.message}; following it from its start`);
    } finally {
      if (input !== first) input.close();
    }
    await hasWaitedFor(run, first.operand.name);
    input = openInput(first.operand, run.settings);
    startPoint = undefined;
    if (excerpt.unit !== "part" && excerpt.end === END) cutter = cutBytes(0, END, write);
  }
}

async function hasWaitedFor({ settings, report }: Run, name: string): Promise<boolean> {
  const note = () => report.note(name, "does not exist; waiting for it");
  return name !== "-" && name !== "" && waitForFile(name, settings.suffix, note);
}

export function scanOf(run: Run, input: Input): Scan {
  return (startPoint, add) =>
    decodeInto(run, input, undefined, { startPoint }, { add: (bytes) => void add(bytes) }).then(
      () => undefined,
      (error) => (error instanceof DataProblem ? error : Promise.reject(error)),
    );
}

export async function cut(run: Run, input: Input, output: Output, setup: PumpSetup, cutter: Cutter): Promise<void> {
  const pump = await decodeInto(run, input, output, setup, cutter).finally(() => cutter.flush?.());
  if (pump.members.hasFurtherFile) warnOfFurtherFiles(run, input);
  pump.reportEnd();
}

/** Until the cutter wants no more. The output is flushed before any wait. */
async function decodeInto(
  run: Run,
  input: Input,
  output: Output | undefined,
  setup: PumpSetup,
  cutter: Cutter,
): Promise<Pump> {
  const { settings } = run;
  const pump = new Pump(run, input, { maxOutput: undefined, passThrough: settings.force && !settings.output }, setup);
  pump.output = output;
  let surplusBytes: number | undefined;
  try {
    await pump.until((event) => {
      if (event.type === "data") surplusBytes = cutter.add(event.bytes);
      return surplusBytes !== undefined;
    });
    if (surplusBytes === 0) pump.checkTrailer();
  } finally {
    pump.close();
  }
  return pump;
}

function openLocator(run: Run, input: Input): Locator | undefined {
  const { settings, decoding } = run;
  const { path, source } = input;
  if (!settings.excerpt) return undefined;
  const canServe = isWholeGzip(decoding) && settings.members.length === 0;
  const { stored, onIgnored } = findIndex(run, input, { canServe }) ?? {};
  if (path === undefined || !isSeekable(source) || !canServe) return undefined;
  // A file that is followed has usually outgrown its index.
  const indexed = settings.follows && stored ? sealedPrefix(source, stored.bytes) : undefined;
  return new Locator(indexed ?? source, stored, onIgnored);
}
