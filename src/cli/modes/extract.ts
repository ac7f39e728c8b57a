import fs from "node:fs";
import type { Directory } from "../../archive/zip/directory.js";
import type { ZipRecord } from "../../archive/zip/record.js";
import { DecompressError } from "../../base/errors.js";
import { isSeekable } from "../../base/source.js";
import { runSync } from "../../base/work.js";
import { EntryRefusal } from "../../disk/entry-path.js";
import { Decoder } from "../../engine/decoder.js";
import { loadDirectory } from "../../library/zip-archive.js";
import { ZipUnpacking } from "../../node/unpack-zip.js";
import { threadCount } from "../../parallel/pool.js";
import type { Input } from "../files/input.js";
import { spool } from "../files/spool.js";
import { blame, DataProblem, Problem, reasonOf } from "../problem.js";
import type { Handler, Run } from "../run.js";
import { Selection } from "../selection.js";
import { catchSignals, releaseSignals } from "../signals.js";

export function extractor(run: Run): Handler {
  return {
    async handle(input) {
      if (isSeekable(input.source)) return unzip(run, input);
      // The directory is at the end.
      const copy = spool(input);
      await unzip(run, copy).finally(() => fs.closeSync(copy.fd));
    },
  };
}

async function unzip(run: Run, input: Input): Promise<void> {
  const { settings, decoding } = run;
  const { folder = "." } = settings;
  const selection = new Selection(settings);
  const directory = directoryOf(run, input);
  const { maxOutput, verify } = decoding;
  const zip = new ZipUnpacking(input.source, directory, {
    rules: {
      folder,
      overwrites: settings.force,
      trustsLinks: false,
      stripCount: 0,
      syncs: settings.synchronous,
      maxOutput,
      archive: input.exactStats(),
    },
    options: { verify, maxOutput },
    fd: input.fd,
    threads: threadCount(settings.threads),
    includes: (record) => selection.includes(record),
    onEntry: (record, error) => reportEntry(run, input, record, error),
  });
  const steps = zip.steps();
  catchSignals(() => {
    steps.return();
    run.progress.clear();
  });
  try {
    while (!steps.next().done)
      if (run.isHeartbeatDue)
        await run.heartbeat(input, (input.stats.size * zip.writtenBytes) / zip.totalBytes, zip.writtenBytes, undefined);
  } catch (error) {
    throw error instanceof DecompressError ? new DataProblem(error, "zip") : blame(folder, error);
  } finally {
    run.progress.finishInput(input.source.size ?? 0, zip.writtenBytes);
    // The next input may be a pipe, which blocks.
    await releaseSignals();
  }
  if (selection.isAll) warnOfOddEnd(run, input, directory);
  const { missing } = selection;
  if (missing !== undefined) throw new Problem("error", `there is no member ${missing}; -l lists them`);
}

function directoryOf({ decoding }: Run, { source, path }: Input): Directory {
  try {
    return runSync(loadDirectory(source, { nameEncoding: decoding.nameEncoding }));
  } catch (error) {
    if (!(error instanceof DecompressError)) throw error;
    if (error.code !== "UNKNOWN_FORMAT") throw new DataProblem(error, "zip");
    const isTar = /\.(?:tar|tgz|taz|tar\.\w+)$/i.test(path ?? "");
    const advice = isTar ? "for a tar archive, use tar -I tsgunzip -xf" : "for gzip, zlib and .Z files, leave out -x";
    throw new Problem("error", `${error.message}; ${advice}`);
  }
}

/** What follows the archive may be another, whose files would be missed without a word. */
function warnOfOddEnd({ report }: Run, { name, source }: Input, directory: Directory): void {
  const decoder = Decoder.with({}, { listing: directory.listing([]) });
  try {
    decoder.nextFrom(source);
  } catch (error) {
    if (!(error instanceof DecompressError)) throw error;
    const oddity = error.code === "TRAILING_GARBAGE" ? "trailing garbage ignored" : "the archive's comment is cut";
    report.warning(name, `${oddity} (byte ${error.offset})`);
  } finally {
    decoder.close();
  }
}

function reportEntry({ report }: Run, input: Input, { name }: ZipRecord, error: unknown): void {
  if (error === undefined) report.detail(input.name, ` extracted ${name}`);
  else if (!(error instanceof EntryRefusal)) report.error(input.name, `${name}: ${reasonOf(error)}`);
  else if (error.code === "EXISTS") report.warning(input.name, `${name}: ${error.message}`, false);
  else report.error(input.name, `${name}: skipped, since ${error.message}`);
}
