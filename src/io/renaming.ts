// Renaming and removing, with patience. On Windows, a virus scanner holds a new file for a moment, and meanwhile neither
// that file nor a folder above it can be renamed or removed.

import fs from "node:fs";
import { sleep } from "./descriptor.js";
import { errorCode } from "./errors.js";
import { systemPath } from "./paths.js";

const HELD_CODES = process.platform === "win32" ? ["EBUSY", "EPERM", "EACCES"] : ["EBUSY"];
const RETRY_MS = 20;
const MAX_WAIT_MS = 3000;
const MIN_WAIT_MS = 40;

/** The same codes can also mean a refusal for good. So a wait in vain halves the next, or many files would take hours. */
let patienceMs = MAX_WAIT_MS;

function patiently(action: () => void): void {
  for (let waitedMs = 0; ; waitedMs += RETRY_MS) {
    try {
      action();
      if (waitedMs > 0) patienceMs = MAX_WAIT_MS;
      return;
    } catch (error) {
      if (!HELD_CODES.includes(errorCode(error) ?? "")) throw error;
      if (waitedMs >= patienceMs) {
        patienceMs = Math.max(patienceMs / 2, MIN_WAIT_MS);
        throw error;
      }
    }
    sleep(RETRY_MS);
  }
}

export function rename(from: string, to: string): void {
  patiently(() => fs.renameSync(systemPath(from), systemPath(to)));
}

/** For a file or a link. */
export function unlink(path: string): void {
  patiently(() => fs.unlinkSync(systemPath(path)));
}

export function removeEmptyFolder(path: string): void {
  patiently(() => fs.rmdirSync(systemPath(path)));
}
