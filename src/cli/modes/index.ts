import { isSeekable } from "../../base/source.js";
import { RecordedStream } from "../../seek/fingerprints.js";
import { IndexBuilder } from "../../seek/index-builder.js";
import { createIndexFile } from "../files/index-file.js";
import { indexPathToWrite } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import { Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";

export async function writeIndex(run: Run, input: Input): Promise<void> {
  const { indexPath } = run.settings;
  const { source } = input;
  const path = indexPath ?? (isSeekable(source) ? indexPathToWrite(input.name, source) : undefined);
  if (path === undefined) throw new Problem("error", "--index needs a regular file, given by name, or --index-file");
  const { output, earlier } = await createIndexFile(run, input, path);
  try {
    const { bytes, isExtended, pump } = await indexOfInput(run, input, earlier);
    output.write(bytes);
    output.commit();
    run.report.detail(input.name, ` ${isExtended ? "extended" : "created"} ${path}`);
    pump.reportEnd();
  } finally {
    output.close();
  }
}

/** Decodes as much of the input as an earlier index leaves to do. */
export async function indexOfInput(
  run: Run,
  input: Input,
  earlier: Uint8Array | undefined,
): Promise<{ bytes: Uint8Array; isExtended: boolean; pump: Pump }> {
  const stream = new RecordedStream();
  const index = new IndexBuilder(isSeekable(input.source) ? input.source : stream, run.settings.indexSpanBytes);
  const startPoint = earlier && index.extend(earlier);
  const pump = new Pump(run, input, { format: "gzip" }, { startPoint, index });
  pump.onStreamRead = (bytes) => {
    index.sealUpTo(pump.isDone ? stream.size : pump.inputBytes);
    stream.add(bytes);
  };
  try {
    await pump.until((event) => {
      if (event.type === "data") index.addOutput(event.bytes, pump.outputBytes);
    });
    if (pump.garbage) index.recordNoEntries();
    // The seal covers what follows the last member too.
    await pump.readRestOfStream();
    return { bytes: index.finish(pump.outputBytes), isExtended: startPoint !== undefined, pump };
  } finally {
    pump.close();
  }
}
