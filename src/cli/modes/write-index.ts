import fs from "node:fs";
import { isSeekable } from "../../base/source.js";
import { IndexBuilder } from "../../seek/index-builder.js";
import { startsAsIndex } from "../../seek/index-format.js";
import type { Input } from "../files/input.js";
import { indexPathFor } from "../files/names.js";
import { systemPath } from "../files/paths.js";
import { createFile, permissionsFor } from "../files/target.js";
import { Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";

export function indexer(run: Run): Handler {
  return { handle: (input) => writeIndex(run, input) };
}

async function writeIndex(run: Run, input: Input): Promise<void> {
  const { settings } = run;
  const { source } = input;
  if (!isSeekable(source)) throw new Problem("error", "--index needs a regular file, given by name");
  const path = settings.indexPath ?? indexPathFor(input.name);
  // An index holds pieces of the content, so it is as private as the file.
  const output = await createFile(
    run,
    input,
    path,
    { mode: permissionsFor(input) & 0o666 },
    settings.force || isIndex(path),
  );
  const builder = new IndexBuilder(source, settings.indexSpanBytes);
  const pump = new Pump(run, input, { format: "gzip" }, { watcher: builder });
  try {
    await pump.until(() => false);
    output.write(builder.finish(pump.outputBytes));
    await output.commit();
  } finally {
    pump.close();
    output.close();
  }
  run.report.detail(input.name, ` created ${path}`);
  pump.reportEnd();
}

/** An old index is replaced without asking; any other file is somebody's. */
function isIndex(path: string): boolean {
  try {
    const fd = fs.openSync(systemPath(path), fs.constants.O_NONBLOCK ?? "r");
    const start = Buffer.alloc(64);
    try {
      fs.readSync(fd, start);
    } finally {
      fs.closeSync(fd);
    }
    return startsAsIndex(start);
  } catch {
    return false;
  }
}
