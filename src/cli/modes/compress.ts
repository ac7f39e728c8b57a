import fs from "node:fs";
import { EXACT, isSameFile } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import { DeflateQueue } from "../../parallel/compress/deflate-queue.js";
import { Compression } from "../compress/compression.js";
import { PassingIndex } from "../compress/passing-index.js";
import { Verifier } from "../compress/verifier.js";
import { AtomicOutput } from "../files/atomic-output.js";
import { CHANGED_NOTE, type Input, removeInput, replacesInputs } from "../files/input.js";
import { compressedSuffixOf } from "../files/names.js";
import type { Output } from "../files/output.js";
import { attributesFor, createFile, openNamedOutput, refuseTerminal } from "../files/target.js";
import { type Settings, WRITTEN_SUFFIXES, type WrittenFormat } from "../options/settings.js";
import { Problem } from "../problem.js";
import type { Handler, Run } from "../run.js";
import { ratioText } from "../terminal/printable.js";

export function compressor(run: Run): Handler {
  const { tooHighLevel } = run.settings;
  if (tooHighLevel) run.report.note(tooHighLevel, "the highest level is 12, so the last digit counts, as in gzip");
  const queue = new DeflateQueue(run.settings.threads);
  return { handle: (_, input) => compress(run, input, queue) };
}

async function compress(run: Run, input: Input, queue: DeflateQueue): Promise<void> {
  const { settings, report } = run;
  const format = (settings.format ?? "gzip") as WrittenFormat;
  const replacedPath = replacesInputs(settings) ? input.path : undefined;
  const removes = replacedPath !== undefined && !settings.keep;
  if (removes && isDictionary(input, settings)) throw new Problem("warning", "is the dictionary -- ignored");
  const output = await openOutput(run, input, replacedPath, format);
  if (!output) return;
  const verifier = removes && settings.decoding.verify !== false ? new Verifier(run, format) : undefined;
  let index: PassingIndex | undefined;
  let compression: Compression;
  try {
    refuseTerminal(run, output);
    if (settings.writesIndex) index = new PassingIndex(run, output, format);
    compression = new Compression(run, input, format, queue, index, verifier);
    await compression.writeTo(output);
    if (output instanceof AtomicOutput) await verifier?.verify(input, output);
    output.commit();
  } finally {
    output.close();
  }
  await index?.write(input);
  if (removes) removeInput(replacedPath, input, compression.readBytes);
  else if (input.stats.isFile() && input.differsFrom(fs.fstatSync(input.fd, EXACT)))
    report.note(input.name, CHANGED_NOTE);
  if (settings.verbosity !== "verbose") return;
  const verb = settings.keep || settings.output !== undefined ? "created" : "replaced with";
  const ratio = ratioText(compression.payloadBytes, compression.readBytes);
  report.detail(input.path, input.path === undefined ? ratio : `${ratio} -- ${verb} ${output.name}`);
}

/** Without it, no output of the run could be decoded. */
function isDictionary(input: Input, { dictionaryPath }: Settings): boolean {
  return dictionaryPath !== undefined && isSameFile(fs.statSync(systemPath(dictionaryPath), EXACT), input.exactStats());
}

/** Undefined for a file that is left alone. */
async function openOutput(
  run: Run,
  input: Input,
  replacedPath: string | undefined,
  format: WrittenFormat,
): Promise<Output | undefined> {
  const { recursive, verbosity, force, writesIndex, suffix = WRITTEN_SUFFIXES[format] } = run.settings;
  if (replacedPath === undefined) return openNamedOutput(run, input, attributesFor(input));
  const present = force ? undefined : compressedSuffixOf(replacedPath, writesIndex ? [suffix, ".gzi"] : [suffix]);
  if (present === undefined) return createFile(run, input, replacedPath + suffix, attributesFor(input));
  if (!recursive || verbosity === "verbose") run.report.note(input.name, `already has ${present} suffix -- unchanged`);
  return undefined;
}
