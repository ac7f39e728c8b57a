import fs from "node:fs";
import { mayBeZipArchive } from "../../archive/kind.js";
import { BLOCK_BYTES } from "../../archive/tar/header.js";
import { Directory } from "../../archive/zip/directory.js";
import { DecompressError } from "../../base/errors.js";
import { isSeekable, peek, type SeekableSource } from "../../base/source.js";
import { runSync, type Work } from "../../base/work.js";
import type { Input } from "../files/input.js";
import { passwordFor } from "../password.js";
import { DataProblem } from "../problem.js";
import type { Run } from "../run.js";
import { catchSignals, releaseSignals } from "../signals.js";
import type { OpenArchive } from "./open-archive.js";
import { TarArchive } from "./tar-archive.js";
import { ZipArchive } from "./zip-archive.js";

/** Opens an input as what its content says it is, and does the work on it. A signal ends that as an error would. */
export async function withArchive(run: Run, given: Input, work: (archive: OpenArchive) => Work): Promise<void> {
  const { start, source } = runSync(peek(given.source, BLOCK_BYTES));
  const mayBeZip = mayBeZipArchive(start, run.decoding);
  // A zip's directory is at its end.
  const input = mayBeZip && !isSeekable(source) ? given.spooled(source) : given;
  let archive: OpenArchive | undefined;
  try {
    const directory = mayBeZip
      ? runSync(Directory.readIfZip(input.source as SeekableSource, run.decoding.nameEncoding))
      : undefined;
    const mayAsk = run.settings.archiveAction !== "list";
    const password = directory?.hasEncryptedEntries ? await passwordFor(run, input, directory, mayAsk) : undefined;
    archive = directory ? new ZipArchive(run, input, directory, password) : new TarArchive(run, input, start);
    await drive(run, archive, work(archive));
  } catch (error) {
    throw error instanceof DecompressError ? new DataProblem(error, "zip") : error;
  } finally {
    archive?.close();
    if (input !== given) fs.closeSync(input.fd);
    // The next input may be a pipe, which blocks.
    await releaseSignals();
  }
}

async function drive(run: Run, archive: OpenArchive, steps: Work): Promise<void> {
  // Writing to stdout may block, and leaves nothing to remove.
  if (run.settings.archiveAction === "unpack") {
    catchSignals(() => {
      steps.return();
      run.progress.clear();
    });
  }
  for (let step = steps.next(); !step.done; ) {
    try {
      if (step.value) await step.value;
      else if (run.isHeartbeatDue) await archive.heartbeat();
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next();
  }
}
