import fs from "node:fs";
import type { Entry } from "../../archive/entry.js";
import { mayBeZipArchive } from "../../archive/kind.js";
import { BLOCK_BYTES } from "../../archive/tar/header.js";
import { type Directory, readDirectoryIfZip } from "../../archive/zip/directory.js";
import { rebuildDirectory } from "../../archive/zip/rebuild.js";
import { DecompressError } from "../../base/errors.js";
import { isSeekable, peek, type SeekableSource } from "../../base/source.js";
import { runSync, type Work } from "../../base/work.js";
import type { Input } from "../files/input.js";
import { passwordFor } from "../password.js";
import { DataProblem, Problem } from "../problem.js";
import type { Run } from "../run.js";
import { catchSignals, releaseSignals } from "../signals.js";
import type { OpenArchive } from "./open-archive.js";
import { TarArchive } from "./tar-archive.js";
import { ZipArchive } from "./zip-archive.js";

const MISSING = "the zip directory is missing";

/** Opens an input as what its content says it is, and does the work on it. A signal ends that as an error would. */
export async function withArchive(
  run: Run,
  given: Input,
  work: (archive: OpenArchive) => Work,
  isLook = false,
): Promise<void> {
  const { start, source } = runSync(peek(given.source, BLOCK_BYTES));
  const mayBeZip = mayBeZipArchive(start, run.decoding);
  // A zip's directory is at its end.
  const input = mayBeZip && !isSeekable(source) ? given.spooled(source) : given;
  let archive: OpenArchive | undefined;
  try {
    const directory = mayBeZip ? await directoryOf(run, input, isLook) : undefined;
    const mayAsk = run.settings.archiveAction !== "list" && !isLook;
    const password = directory?.hasEncryptedEntries ? await passwordFor(run, input, directory, mayAsk) : undefined;
    archive = directory ? new ZipArchive(run, input, directory, password) : new TarArchive(run, input, start);
    await drive(run, work(archive), archive.heartbeat.bind(archive));
  } catch (error) {
    throw error instanceof DecompressError ? new DataProblem(error, "zip") : error;
  } finally {
    archive?.close();
    if (input !== given) fs.closeSync(input.fd);
    // The next input may be a pipe, which blocks.
    await releaseSignals();
  }
}

/** A first pass over a file, until `see` returns true. Its faults are left for the second to report. */
export async function lookAtEntries(run: Run, input: Input, see: (entry: Entry) => boolean | undefined): Promise<void> {
  function* look(archive: OpenArchive): Work {
    for (let entry = yield* archive.nextEntry(); entry && !see(entry); ) entry = yield* archive.nextEntry();
  }
  try {
    await withArchive(run, input, look, true);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
  }
}

/** Undefined for an input that is no zip. --recover makes a directory where there is no sound one. */
async function directoryOf(run: Run, input: Input, isLook: boolean): Promise<Directory | undefined> {
  const { settings, decoding, report } = run;
  const source = input.source as SeekableSource;
  let reason = MISSING;
  try {
    const directory = runSync(readDirectoryIfZip(source, decoding.nameEncoding));
    if (directory || !settings.recovers || isLook) return directory;
  } catch (error) {
    if (!(error instanceof DecompressError) || (error.code !== "TRUNCATED" && error.code !== "INVALID_HEADER"))
      throw error;
    if (!settings.recovers || isLook)
      throw new Problem("error", `${error.message}; -x --recover unpacks the entries that are whole`);
    reason = error.message;
  }
  const onDamage = (name: string, fault: DecompressError) => report.error(input.name, `${name}: ${fault.message}`);
  const rebuilt = await drive(run, rebuildDirectory(source, decoding.nameEncoding, onDamage), () =>
    run.heartbeat(input, 0, 0, undefined),
  );
  if (rebuilt.count === 0 && reason === MISSING) return undefined;
  report.error(
    input.name,
    `${reason}; whole entries found by their own headers, which have no modes or links: ${rebuilt.count}`,
  );
  return rebuilt;
}

async function drive<Result>(run: Run, steps: Work<Result>, heartbeat: () => Promise<void>): Promise<Result> {
  // Writing to stdout may block, and leaves nothing to remove.
  if (run.settings.archiveAction === "unpack") {
    catchSignals(() => {
      steps.return(undefined as Result);
      run.progress.clear();
    });
  }
  let step = steps.next();
  while (!step.done) {
    try {
      if (step.value) await step.value;
      else if (run.isHeartbeatDue) await heartbeat();
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next();
  }
  return step.value;
}
