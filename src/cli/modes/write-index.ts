import { isSeekable } from "../../base/source.js";
import { readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import { IndexBuilder } from "../../seek/index-builder.js";
import { isReplaceable } from "../../seek/index-format.js";
import { RecordedStream } from "../../seek/recorded-stream.js";
import { indexPathToWrite } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import { createFile, permissionsFor } from "../files/target.js";
import { Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";

export function indexer(run: Run): Handler {
  return { handle: (input) => writeIndex(run, input) };
}

async function writeIndex(run: Run, input: Input): Promise<void> {
  const { force, indexPath, indexSpanBytes } = run.settings;
  const { source } = input;
  const path = indexPath ?? (isSeekable(source) ? indexPathToWrite(input.name, source) : undefined);
  if (path === undefined) throw new Problem("error", "--index needs a regular file, given by name, or --index-file");
  const earlier = readEarlier(path);
  // An index holds pieces of the content, so it is as private as the file.
  const attributes = { mode: permissionsFor(input) & 0o666 };
  const output = await createFile(
    run,
    input,
    path,
    attributes,
    force || (earlier !== undefined && isReplaceable(earlier)),
  );
  const stream = new RecordedStream();
  const index = new IndexBuilder(isSeekable(source) ? source : stream, indexSpanBytes);
  let pump: Pump | undefined;
  try {
    const entry = earlier && !force ? index.extend(earlier) : undefined;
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

function readEarlier(path: string): Uint8Array | undefined {
  try {
    return readRegularIndexFile(systemPath(path))?.bytes;
  } catch {
    return undefined;
  }
}
