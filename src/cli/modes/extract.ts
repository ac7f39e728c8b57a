import type { MemberHeader } from "../../formats/types.js";
import { isFurtherEntry, isWanted, timeText, warnOfFurtherEntries } from "../content.js";
import type { Attributes } from "../files/atomic-output.js";
import { type Input, removeInput, replacesInputs } from "../files/input.js";
import { storedPath, withoutSuffix } from "../files/names.js";
import type { Output } from "../files/output.js";
import { createFile, openNamedOutput, permissionsFor } from "../files/target.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";
import { ratioText } from "../terminal/ratio.js";

export function extractor(run: Run): Handler {
  return { handle: (input) => extract(run, input) };
}

async function extract(run: Run, input: Input): Promise<void> {
  const { settings, report } = run;
  const replacedPath = replacesInputs(settings) ? input.path : undefined;
  const pump = new Pump(run, input, { passThrough: settings.force && replacedPath === undefined && !settings.output });
  let output: Output | undefined;
  try {
    // Nothing is created for an input that is not compressed, and -N takes the name from the header.
    const header = await firstHeader(run, pump);
    output = pump.output = await openOutput(run, input, replacedPath, header);
    if (header) describe(run, input, header);
    await copyContent(run, input, pump, output);
    await output.commit();
  } finally {
    pump.close();
    output?.close();
  }

  const wouldRemove = replacedPath !== undefined && !settings.keep && run.decoding.member === undefined;
  const isRemoved = wouldRemove && pump.isDone && !pump.garbage;
  if (isRemoved) removeInput(replacedPath, input.stats);
  if (input.path !== undefined && settings.verbosity === "verbose") {
    const verb = isRemoved || (output === run.stdout && !settings.keep) ? "replaced with" : "created";
    report.detail(input.path, `${ratioText(pump.payloadBytes, pump.outputBytes)} -- ${verb} ${output.name}`);
  }
  const consequence = wouldRemove ? ", and the input kept" : "";
  if (pump.isDone) pump.reportEnd(consequence);
  else warnOfFurtherEntries(run, input, consequence);
}

/** Undefined for an empty input that is passed through. */
async function firstHeader(run: Run, pump: Pump): Promise<MemberHeader | undefined> {
  let header: MemberHeader | undefined;
  await pump.until((event) => {
    if (event.type === "header" && isWanted(run, event.header)) header = event.header;
    return header !== undefined;
  });
  return header;
}

function copyContent(run: Run, input: Input, pump: Pump, output: Output): Promise<void> {
  return pump.until((event) => {
    if (isFurtherEntry(run, event)) return true;
    if (event.type === "data") output.write(event.bytes);
    else if (event.type === "header") describe(run, input, event.header);
    return false;
  });
}

function openOutput(run: Run, input: Input, replacedPath: string | undefined, header?: MemberHeader): Promise<Output> {
  const { restoresName, restoresTime, suffix } = run.settings;
  const { stats } = input;
  const storedMs = restoresTime ? header?.mtime?.getTime() : undefined;
  const attributes: Attributes = { mode: permissionsFor(input) };
  if (stats.isFile()) attributes.owner = stats;
  if (stats.isFile() || storedMs) attributes.times = { atimeMs: stats.atimeMs, mtimeMs: storedMs ?? stats.mtimeMs };
  if (replacedPath === undefined) return openNamedOutput(run, input, attributes);
  const stored = restoresName && header ? storedPath(replacedPath, header) : undefined;
  return createFile(run, input, stored ?? (withoutSuffix(replacedPath, suffix) as string), attributes);
}

function describe({ settings, report }: Run, input: Input, { number, name, mtime, comment }: MemberHeader): void {
  if (settings.verbosity !== "verbose") return;
  const facts = [name && `name "${name}"`, mtime && `modified ${timeText(mtime)}`, comment && `comment "${comment}"`];
  if (facts.some(Boolean)) report.detail(input.name, ` member ${number}: ${facts.filter(Boolean).join(", ")}`);
}
