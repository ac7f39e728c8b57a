import type { Directory } from "../../archive/zip/directory.js";
import { DecompressError } from "../../base/errors.js";
import { shortened } from "../../base/text.js";
import type { MemberHeader } from "../../formats/types.js";
import { folderOf } from "../../io/paths.js";
import { type Input, removeInput, replacesInputs } from "../files/input.js";
import { isPlainName, storedPath, withoutSuffix } from "../files/names.js";
import type { Output } from "../files/output.js";
import { attributesFor, createFile, openNamedOutput } from "../files/target.js";
import type { Members } from "../members.js";
import { DataProblem, Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";
import { ratioText, timeText } from "../terminal/printable.js";
import { warnOfFurtherFiles } from "../zip-as-file.js";

/** The magic number and the method. */
const GZIP_START = [0x1f, 0x8b, 8];
const SPANNING_MARKER_BYTES = 4;

export async function decompress(run: Run, input: Input): Promise<void> {
  const { settings, report } = run;
  const replacedPath = replacesInputs(settings) ? input.path : undefined;
  const passThrough = settings.force && replacedPath === undefined && !settings.output;
  const pump = new Pump(run, input, { passThrough }, { skipsMemberEvents: settings.verbosity !== "verbose" });
  // A pipe may keep its first header waiting, and the progress bar must know meanwhile where the data will go.
  if (replacedPath === undefined && (settings.output ?? "-") === "-") pump.output = run.stdout;
  const isWhole = pump.members.selection.isAll;
  let output: Output | undefined;
  let isSparedZip: boolean;
  let startsAsGzip: boolean;
  let header: MemberHeader | undefined;
  try {
    // Nothing is created for an input that is not compressed, and -N takes the name from the header.
    header = await firstHeader(pump);
    const hasFile = header !== undefined && pump.members.directory?.hasFiles !== false;
    // gunzip -r leaves zips alone, and scripts rely on that.
    isSparedZip = settings.recursive && replacedPath !== undefined && pump.format === "zip";
    const needsSoleFile = isSparedZip && isWhole;
    if (needsSoleFile && (!hasFile || hasSeveralFiles(pump.members.directory))) return;
    if (!(isWhole ? hasFile : header) && replacedPath !== undefined)
      throw new Problem("warning", "holds no file -- ignored");
    const refusal = header && pump.members.whyUnsupported(header);
    if (header && refusal)
      throw new DataProblem(
        new DecompressError("UNSUPPORTED", refusal, header.offset, header.number),
        "zip",
        settings.hasPassword,
      );
    output = pump.output = await openOutput(run, input, pump.members, replacedPath, header);
    if (header) describe(run, input, header);
    startsAsGzip = await copyContent(run, input, pump, output);
    // Without a directory, a second file shows only now.
    if (needsSoleFile && !pump.isDone) return;
    output.commit();
  } finally {
    pump.close();
    output?.close();
  }

  const wouldRemove = replacedPath !== undefined && !settings.keep && !isSparedZip && isWhole;
  const unwritten = wouldRemove && pump.isDone ? unwrittenDataOf(pump) : undefined;
  const isRemoved = wouldRemove && pump.isDone && !pump.garbage && !unwritten;
  if (isRemoved) removeInput(replacedPath, input);
  if (input.path !== undefined && settings.verbosity === "verbose") {
    const verb = isRemoved || (output === run.stdout && !settings.keep) ? "replaced with" : "created";
    report.detail(input.path, `${ratioText(pump.payloadBytes, pump.outputBytes)} -- ${verb} ${output.name}`);
  }
  if (startsAsGzip && replacedPath !== undefined && withoutSuffix(output.name, settings.suffix) === undefined) {
    report.note(output.name, "is itself gzip data; tszcat decodes it");
  }
  if (header && replacedPath !== undefined && !input.operand.isFound) noteEntryName(run, input, header, output.name);
  if (unwritten) report.note(input.name, `kept, since it has ${unwritten}`);
  const consequence = wouldRemove ? ", and the input kept" : "";
  if (pump.isDone) pump.reportEnd(consequence);
  else warnOfFurtherFiles(run, input, consequence);
}

/** As in gunzip, the output is named after the zip, which seldom is the name that the user expects. */
function noteEntryName({ settings, report }: Run, input: Input, { format, name }: MemberHeader, path: string): void {
  if (format !== "zip" || settings.restoresName || !name || name === "-" || folderOf(path) + name === path) return;
  report.note(input.name, `its entry ${shortened(name)} was written to ${path}; -x unpacks a zip under its own names`);
}

function hasSeveralFiles(directory: Directory | undefined): boolean {
  let fileCount = 0;
  for (const { isContent } of directory ?? []) if (isContent && ++fileCount > 1) return true;
  return false;
}

/** What removing a zip would lose, once its one file is written. */
function unwrittenDataOf({ members: { directory }, passedOverBytes }: Pump): string | undefined {
  if (directory?.offsets.every((offset) => offset > SPANNING_MARKER_BYTES)) return "other data in front of the zip";
  return passedOverBytes > 0 ? "links or Finder's attributes too, which -x unpacks" : undefined;
}

/** Undefined for an empty input that is passed through, and for a zip without files. */
async function firstHeader(pump: Pump): Promise<MemberHeader | undefined> {
  let header: MemberHeader | undefined;
  await pump.until((event) => {
    if (event.type === "header" && pump.isWanted) header = event.header;
    return header !== undefined;
  });
  return header;
}

/** Stops at a zip's second file. Tells whether the content starts as gzip data. */
async function copyContent(run: Run, input: Input, pump: Pump, output: Output): Promise<boolean> {
  const start: number[] = [];
  await pump.until((event) => {
    if (event.type === "data") {
      const { bytes } = event;
      for (let at = 0; start.length < GZIP_START.length && at < bytes.length; at++) start.push(bytes[at] as number);
      output.write(bytes);
    } else if (event.type === "header" && pump.isWanted) {
      describe(run, input, event.header);
    }
  });
  return GZIP_START.every((byte, at) => start[at] === byte);
}

function openOutput(
  run: Run,
  input: Input,
  members: Members,
  replacedPath: string | undefined,
  header?: MemberHeader,
): Promise<Output> {
  const { restoresName, restoresTime, suffix } = run.settings;
  const attributes = attributesFor(input, restoresTime ? header?.mtime : undefined);
  if (replacedPath === undefined) return openNamedOutput(run, input, attributes);
  const stored = restoresName && header ? storedPath(replacedPath, members.storedNameOf(header)) : undefined;
  const path = stored ?? (withoutSuffix(replacedPath, suffix) as string);
  if (process.platform === "win32" && !isPlainName(path.slice(folderOf(path).length))) {
    throw new Problem("error", "is no name for a file on Windows; choose one with -o", path);
  }
  return createFile(run, input, path, attributes);
}

function describe({ settings, report }: Run, input: Input, { number, name, mtime, comment }: MemberHeader): void {
  if (settings.verbosity !== "verbose") return;
  const facts = [name && `name "${name}"`, mtime && `modified ${timeText(mtime)}`, comment && `comment "${comment}"`];
  if (facts.some(Boolean)) report.detail(input.name, ` member ${number}: ${facts.filter(Boolean).join(", ")}`);
}
