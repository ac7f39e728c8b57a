// tsgzip --archive: all inputs become one zip or .tar.gz.

import { DecompressError } from "../../base/errors.js";
import { runAsync } from "../../base/work.js";
import { reasonOf } from "../../io/errors.js";
import type { PackOptions } from "../../pack/options.js";
import { type Destination, pack } from "../../pack/pack.js";
import { UnfitInputs } from "../../pack/troubles.js";
import { PassingIndex } from "../compress/passing-index.js";
import type { Output } from "../files/output.js";
import { fileOfNamedOutput, openNamedOutput, refuseTerminal } from "../files/target.js";
import { readPathList } from "../files/text-files.js";
import { Problem } from "../problem.js";
import type { Run } from "../run.js";
import type { WorkDone } from "../terminal/progress-bar.js";

export async function writeArchive(run: Run, path: string): Promise<void> {
  const { settings, report } = run;
  const listed = settings.listPaths.flatMap((list) => readPathList(list, settings.hasZeroEndedLists));
  const paths = [...settings.files, ...listed];
  if (paths.length === 0) report.note(path, "the list names nothing to pack");
  let output: Output | undefined;
  let index: PassingIndex | undefined;
  let done: WorkDone | undefined;
  const options: PackOptions = {
    format: settings.format === "zip" ? "zip" : "gzip",
    folder: settings.folder,
    exclude: settings.excluded,
    rename: settings.prefix ? ({ name }) => settings.prefix + name : undefined,
    listed: new Set(listed),
    dereference: settings.followsLinks,
    ignoreFailedRead: settings.ignoresUnreadable,
    level: settings.level,
    rsyncable: settings.isRsyncable,
    threads: settings.threads,
    reproducible: !settings.storesName,
    storesTimes: settings.storesTime,
    sameOwner: settings.keepsOwners,
    update: settings.updates,
    nameEncoding: settings.decoding.nameEncoding,
    onNotice: ({ code, severity, path, message }) =>
      report.aboutEntry(
        severity,
        path,
        code === "LINK_LEADS_OUT" ? `${message}; --dereference packs what links lead to` : message,
        { code },
      ),
    onEntry: ({ name }) => report.detail(undefined, name),
    onProgress({ name = path, inputBytes, totalInputBytes }) {
      const bytesLeft = () => totalInputBytes && Math.max(0, totalInputBytes - inputBytes);
      done = { name, inputBytes, outputBytes: inputBytes, bytesLeft };
    },
  };
  const file = fileOfNamedOutput(path);
  if (settings.updates && file && file.path === undefined) throw new Problem("error", "only a file can be updated");
  const destination: Destination = {
    file,
    async open(old) {
      // An update that found no zip must not replace one that another has made meanwhile.
      const overwrites = old?.stats ?? (settings.force && !settings.updates);
      output = await openNamedOutput(run, undefined, old?.attributes ?? {}, path, overwrites);
      refuseTerminal(run, output);
      if (settings.writesIndex) destination.index = index = new PassingIndex(run, output, "gzip");
    },
    write: (bytes) => void output?.write(bytes),
    commit: () => void output?.commit(),
  };
  try {
    const heartbeat = () => (done && run.isHeartbeatDue ? run.heartbeatWith(done, output) : undefined);
    await runAsync(pack(paths, options, destination), undefined, heartbeat);
    await index?.write(undefined);
  } catch (error) {
    if (error instanceof DecompressError) throw new Problem("error", `${error.finding}; it was not updated`);
    if (!(error instanceof UnfitInputs)) throw error;
    for (const input of error.errors) report.aboutEntry("error", input.path, reasonOf(input.cause), input);
    report.countRepeats();
    if (error.errors.some(({ mayBeLeftOut }) => mayBeLeftOut))
      report.note(path, "not packed; --ignore-failed-read leaves out what cannot be read");
  } finally {
    output?.close();
    run.progress.finishInput(done?.inputBytes ?? 0, done?.outputBytes ?? 0);
  }
}
