import type { MemberHeader } from "../../formats/types.js";
import { folderOf } from "../../io/paths.js";
import { type Input, removeInput, replacesInputs } from "../files/input.js";
import { isPlainName, storedPath, withoutSuffix } from "../files/names.js";
import type { Output } from "../files/output.js";
import { attributesFor, createFile, openNamedOutput } from "../files/target.js";
import { startPointForMembers } from "../member-jump.js";
import type { Members } from "../members.js";
import { Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";
import { ratioText, timeText } from "../terminal/printable.js";
import { ZipAsFile } from "../zip-as-file.js";

/** The magic number and the method. */
const GZIP_START = [0x1f, 0x8b, 8];

/** Opens the output, pumps the data into it, commits it, and only then removes the input. */
export async function decompress(run: Run, input: Input): Promise<void> {
  const { settings, report } = run;
  const replacedPath = replacesInputs(settings) ? input.path : undefined;
  const passThrough = settings.force && replacedPath === undefined && !settings.output;
  const startPoint = settings.mayJumpToMembers ? startPointForMembers(run, input) : undefined;
  const pump = new Pump(
    run,
    input,
    { passThrough },
    { startPoint, skipsMemberEvents: settings.verbosity !== "verbose" },
  );
  // A pipe may keep its first header waiting, and the progress bar must know meanwhile where the data will go.
  if (replacedPath === undefined && (settings.output ?? "-") === "-") pump.output = run.stdout;
  let zip: ZipAsFile | undefined;
  let output: Output | undefined;
  let startsAsGzip: boolean;
  try {
    // Nothing is created for an input that is not compressed, and -N takes the name from the header.
    const header = await firstHeader(pump);
    if (pump.format === "zip") zip = new ZipAsFile(run, input, pump, header);
    if (zip?.isLeftAlone) return;
    zip?.requireFile();
    output = pump.output = await openOutput(run, input, pump.members, replacedPath, header);
    if (header) describe(run, input, header);
    startsAsGzip = await copyContent(run, input, pump, output);
    if (zip?.isLeftAlone) return;
    output.commit();
  } finally {
    pump.close();
    output?.close();
  }

  const wouldRemove = replacedPath !== undefined && !settings.keep && pump.members.selection.isAll && !zip?.isSpared;
  const isRemoved = wouldRemove && pump.isDone && !pump.garbage && !zip?.unwrittenData;
  if (isRemoved) removeInput(replacedPath, input);

  if (input.path !== undefined && settings.verbosity === "verbose") {
    const verb = isRemoved || (output === run.stdout && !settings.keep) ? "replaced with" : "created";
    report.detail(
      input.path,
      `${ratioText(pump.wanted.payloadBytes, pump.wanted.outputBytes)} -- ${verb} ${output.name}`,
    );
  }
  if (startsAsGzip && replacedPath !== undefined && withoutSuffix(output.name, settings.suffix) === undefined)
    report.note(output.name, "is itself gzip data; tszcat decodes it");
  zip?.report(output.name, wouldRemove);
  pump.reportEnd(wouldRemove ? ", and the input kept" : "");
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
