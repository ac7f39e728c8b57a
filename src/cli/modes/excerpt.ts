// --range, --lines, --part and --follow.

import fs from "node:fs";
import { isSeekable } from "../../base/source.js";
import { isWholeGzip } from "../../formats/options.js";
import { readIndexFile, readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import type { StoredIndex } from "../../seek/index-format.js";
import { Locator } from "../../seek/locator.js";
import { FileChanged, GrowingFile } from "../excerpt/growing-file.js";
import { Passes } from "../excerpt/passes.js";
import { ExcerptPlanner } from "../excerpt/plan.js";
import { findIndexPath } from "../files/index-paths.js";
import { type Input, openInput } from "../files/input.js";
import type { Output } from "../files/output.js";
import { spool } from "../files/spool.js";
import { openNamedOutput, permissionsFor } from "../files/target.js";
import type { Excerpt } from "../options/settings.js";
import { reasonOf } from "../problem.js";
import type { Handler, Run } from "../run.js";

const EVERYTHING: Excerpt = { unit: "bytes", start: 0, end: Number.POSITIVE_INFINITY };

export function excerpter(run: Run): Handler {
  const { excerpt = EVERYTHING, follows } = run.settings;
  return {
    async handle(input) {
      // A part's place depends on the size of the whole.
      const copy = excerpt.unit === "part" && !isSeekable(input.source) ? spool(input) : undefined;
      let output: Output | undefined;
      try {
        output = await openNamedOutput(run, input, { mode: permissionsFor(input) });
        if (follows && isSeekable(input.source)) await follow(run, input, output, excerpt);
        else await writeExcerpt(run, copy ?? input, output, excerpt);
        await output.commit();
      } finally {
        output?.close();
        if (copy) fs.closeSync(copy.fd);
      }
    },
  };
}

async function writeExcerpt(
  run: Run,
  input: Input,
  output: Output,
  excerpt: Excerpt,
  file?: GrowingFile,
): Promise<void> {
  const passes = new Passes(run, input, output);
  const locator = excerpt === EVERYTHING ? undefined : openLocator(run, input);
  const { entry, cutter } = await new ExcerptPlanner(passes, locator, isSeekable(input.source)).plan(excerpt);
  const atEnd = (offset: number) => {
    cutter.flush?.();
    output.flush();
    return (file as GrowingFile).waitBeyond(offset);
  };
  await passes.cut({ entry, atEnd: file && atEnd }, cutter);
}

/** After a rotation or a truncation, all of the new file is written. */
async function follow(run: Run, first: Input, output: Output, excerpt: Excerpt): Promise<void> {
  for (let input = first; ; input = openInput(first.entry, run.settings)) {
    try {
      return await writeExcerpt(run, input, output, input === first ? excerpt : EVERYTHING, new GrowingFile(input));
    } catch (error) {
      if (!(error instanceof FileChanged)) throw error;
      run.report.note(input.name, `${error.message}; following it from its start`);
    } finally {
      if (input !== first) fs.closeSync(input.fd);
    }
  }
}

function openLocator({ settings, decoding, report }: Run, { path, source }: Input): Locator | undefined {
  const indexPath = settings.indexPath ?? (path === undefined ? undefined : findIndexPath(path));
  const ignore = (reason: string) => report.note(indexPath as string, `index ignored: ${reason}`);
  if (path === undefined || !isSeekable(source) || !isWholeGzip(decoding) || settings.members.length > 0) {
    if (settings.indexPath) ignore("it serves only a whole gzip file that is given by name");
    return undefined;
  }
  let stored: StoredIndex | undefined;
  try {
    if (indexPath) stored = (settings.indexPath ? readIndexFile : readRegularIndexFile)(systemPath(indexPath));
  } catch (error) {
    ignore(reasonOf(error));
  }
  return new Locator(source, stored, ignore);
}
