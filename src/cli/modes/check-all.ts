// -xrt, which checks whatever a folder holds.

import { kindOfName } from "../../archive/suffixes.js";
import { holdsTar } from "../../archive/tar/inside.js";
import { isSeekable, readAt } from "../../base/source.js";
import { startsZlibStream, TRIAL_BYTES } from "../../engine/detect.js";
import { descriptionOf, isCompressed, isFormat, kindOf } from "../../engine/kind.js";
import { hasKnownSuffix } from "../audit.js";
import type { Input } from "../files/input.js";
import type { Handler, Run } from "../run.js";
import { test } from "./test.js";

/** Gives a tarball or a zip to `archives`, which checks its entries, and checks any other compressed file as -t does. */
export function checkingAll(archives: Handler): Handler {
  async function handle(run: Run, input: Input): Promise<void> {
    const { source, path, operand } = input;
    if (path === undefined || !isSeekable(source) || kindOfName(path)) return archives.handle(run, input);
    const start = readAt(source, 0, TRIAL_BYTES);
    const kind = kindOf(start);
    const isKnown = hasKnownSuffix(path, run.settings.suffix);
    if (kind === "zip" || kind === "tar") return archives.handle(run, input);
    if (isKnown || (isCompressed(kind, {}) && (kind !== "zlib" || startsZlibStream(start)))) {
      if (holdsTar(source, run.decoding)) return archives.handle(run, input);
      // --member names entries, which only an archive has.
      if (run.settings.members.length === 0) return test(run, input);
    } else if (!operand.isFound) return archives.handle(run, input);
    else if (kind && kind !== "zlib" && isFormat(kind))
      run.report.note(path, `not checked, since it is ${descriptionOf(kind)}`, {
        code: "UNKNOWN_FORMAT",
        detail: kind,
      });
  }
  return { handle };
}
