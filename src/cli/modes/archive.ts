// tsgzip --archive: all inputs become one zip or .tar.gz.

import { runAsync } from "../../base/work.js";
import { reasonOf } from "../../io/errors.js";
import { type Destination, pack } from "../../pack/pack.js";
import type { Notice, PackOptions } from "../../pack/packer.js";
import { UnfitInput } from "../../pack/walk.js";
import { CHANGED_NOTE } from "../files/input.js";
import type { Output } from "../files/output.js";
import { fileOfNamedOutput, openNamedOutput, refuseTerminal } from "../files/target.js";
import { Problem } from "../problem.js";
import type { Run } from "../run.js";
import type { WorkDone } from "../terminal/progress-bar.js";

const NOTICES: Record<Notice, [severity: "note" | "warning", message: string]> = {
  startRemoved: ["note", "removed from the start of the names"],
  isArchive: ["note", "is the archive itself -- left out"],
  isSpecial: ["warning", "is not a directory, a regular file or a link -- left out"],
  hasChanged: ["warning", CHANGED_NOTE],
};

export async function writeArchive(run: Run, path: string): Promise<void> {
  const { settings, report } = run;
  let output: Output | undefined;
  let done: WorkDone | undefined;
  const options: PackOptions = {
    format: settings.format === "zip" ? "zip" : "tar.gz",
    folder: settings.folder,
    excluded: settings.excluded,
    level: settings.level,
    rsyncable: settings.isRsyncable,
    threads: settings.threads,
    storesModes: settings.storesName,
    storesTimes: settings.storesTime,
    onNotice(notice, subject) {
      const [severity, message] = NOTICES[notice];
      report[severity](subject, message);
    },
    onEntry: ({ name }) => report.detail(undefined, name),
    onProgress(name, doneBytes, totalBytes) {
      const bytesLeft = () => Math.max(0, totalBytes - doneBytes);
      done = { name, inputBytes: doneBytes, outputBytes: doneBytes, bytesLeft };
    },
  };
  const destination: Destination = {
    file: fileOfNamedOutput(path),
    async open() {
      output = await openNamedOutput(run, undefined, {}, path);
      refuseTerminal(run, output);
    },
    write: (bytes) => void output?.write(bytes),
  };
  try {
    const heartbeat = () => (done && run.isHeartbeatDue ? run.heartbeatWith(done, output) : undefined);
    await runAsync(pack(settings.files, options, destination), undefined, heartbeat);
    output?.commit();
  } catch (error) {
    throw error instanceof UnfitInput ? new Problem("error", reasonOf(error.cause), error.path) : error;
  } finally {
    output?.close();
  }
}
