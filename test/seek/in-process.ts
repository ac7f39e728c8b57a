// The command's parts, run without a process or a file.

import { expect } from "vitest";
import { copyInto, isSeekable } from "../../src/base/source.js";
import { cut, scanOf } from "../../src/cli/modes/excerpt.js";
import { indexOfInput } from "../../src/cli/modes/index.js";
import { Settings } from "../../src/cli/options/settings.js";
import { Run } from "../../src/cli/run.js";
import { ExcerptPlanner } from "../../src/excerpt/plan.js";
import { Locator } from "../../src/seek/locator.js";
import { SPAN_BYTES } from "./texts.js";

const run = new Run({ ...new Settings("tsgunzip"), indexSpanBytes: SPAN_BYTES, progress: false });
const inputOf = (source) => ({
  name: "input",
  source,
  readOn: async (buffer) => source.read(buffer),
  stats: { isFile: () => false },
});

/** Gives a file in pieces and only once. */
export function pipeSource(file, pieceBytes) {
  let offset = 0;
  return {
    read(buffer) {
      const count = copyInto(buffer.subarray(0, pieceBytes), file, offset);
      offset += count;
      return count;
    },
  };
}

export async function excerptOf(source, index, excerpt) {
  const written = [];
  const input = inputOf(source);
  const locator = isSeekable(source) ? new Locator(source, index && { bytes: index }, expect.unreachable) : undefined;
  const planner = new ExcerptPlanner(scanOf(run, input), locator, isSeekable(source), (bytes) =>
    written.push(Buffer.from(bytes)),
  );
  const { startPoint, cutter, fault } = await planner.plan(excerpt);
  await cut(run, input, undefined, { startPoint }, cutter);
  expect(fault).toBeUndefined();
  return Buffer.concat(written);
}

export function commandsIndexOf(source, earlier) {
  return indexOfInput(run, inputOf(source), earlier);
}
