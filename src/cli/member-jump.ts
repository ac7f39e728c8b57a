import type { SeekableSource } from "../base/source.js";
import { runSync } from "../base/work.js";
import { isWholeGzip } from "../engine/options.js";
import type { StartPoint } from "../formats/types.js";
import { Locator } from "../seek/locator.js";
import { findIndex } from "./files/index-paths.js";
import type { Input } from "./files/input.js";
import type { Run } from "./run.js";

/** Where to start decoding for --member, if an index knows a place before all the members that it numbers. */
export function startPointForMembers(run: Run, input: Input): StartPoint | undefined {
  const { members } = run.settings;
  if (!members.every((member) => typeof member === "number")) return undefined;
  const index = findIndex(run, input, { canServe: isWholeGzip({ format: run.decoding.format }), mustBeTrusted: true });
  if (!index) return undefined;
  const firstNumber = members.reduce((least, number) => Math.min(least, number));
  return runSync(
    new Locator(input.source as SeekableSource, index.stored, index.onIgnored).startPointBeforeMember(firstNumber),
  );
}
