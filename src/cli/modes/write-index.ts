import { isSeekable } from "../../base/source.js";
import { IndexBuilder } from "../../seek/index-builder.js";
import { RecordedStream } from "../../seek/recorded-stream.js";
import { createIndexFile } from "../files/index-file.js";
import { indexPathToWrite } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import { Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";

export function indexer(run: Run): Handler {
  return { handle: (input) => writeIndex(run, input) };
}

async function writeIndex(run: Run, input: Input): Promise<void> {
  const { indexPath, indexSpanBytes } = run.settings;
  const { source } = input;
  const path = indexPath ?? (isSeekable(source) ? indexPathToWrite(input.name, source) : undefined);
  if (path === undefined) throw new Problem("error", "--index needs a regular file, given by name, or --index-file");
  const { output, earlier } = await createIndexFile(run, input, path);
  const stream = new RecordedStream();
  const index = new IndexBuilder(isSeekable(source) ? source : stream, indexSpanBytes);
  let pump: Pump | undefined;
  try {
    const entry = earlier && index.extend(earlier);
    pump = new Pump(run, input, { format: "gzip" }, { entry, index });
    await feed(index, pump, stream);
    output.write(index.finish(pump.outputBytes));
    await output.commit();
    run.report.detail(input.name, ` ${entry ? "extended" : "created"} ${path}`);
  } finally {
    pump?.close();
    output.close();
  }
  pump.reportEnd();
}

async function feed(index: IndexBuilder, pump: Pump, stream: RecordedStream): Promise<void> {
  pump.onStreamRead = (bytes) => {
    index.sealUpTo(pump.isDone ? stream.size : pump.inputBytes);
    stream.add(bytes);
  };
  await pump.until((event) => {
    if (event.type === "data") index.addOutput(event.bytes, pump.outputBytes);
    return false;
  });
  // The seal covers what follows the last member too.
  await pump.readRestOfStream();
}
