import fs from "node:fs";
import { errorCode } from "./errors.js";
import { systemPath } from "./paths.js";

/** What the system answers for a thing that cannot be synced, such as a terminal, or a folder on some file systems. */
const CANNOT_SYNC = ["EINVAL", "ENOTSUP", "ENOSYS", "EBADF"];

/** Waits until the data is on the disk. */
export function sync(fd: number): void {
  try {
    fs.fsyncSync(fd);
  } catch (error) {
    if (!CANNOT_SYNC.includes(errorCode(error) ?? "")) throw error;
  }
}

export function syncFolder(path: string): void {
  if (process.platform === "win32") return;
  let fd: number;
  try {
    fd = fs.openSync(systemPath(path), "r");
  } catch (error) {
    // A drop box may be written to but not read.
    if (errorCode(error) === "EACCES") return;
    throw error;
  }
  try {
    sync(fd);
  } finally {
    fs.closeSync(fd);
  }
}
