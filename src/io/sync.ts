import fs from "node:fs";
import { errorCode } from "./descriptor.js";
import { systemPath } from "./paths.js";

/** What the system answers for a thing that cannot be synced, such as a terminal, or a folder on some file systems. */
const CANNOT_SYNC = ["EINVAL", "ENOTSUP", "ENOSYS", "EBADF"];

/** Waits until the data is on the disk. It is asynchronous, so that signals are heard meanwhile. */
export function sync(fd: number): Promise<void> {
  return new Promise((resolve, reject) => {
    fs.fsync(fd, (error) => (error && !CANNOT_SYNC.includes(error.code ?? "") ? reject(error) : resolve()));
  });
}

export function syncNow(fd: number): void {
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
    syncNow(fd);
  } finally {
    fs.closeSync(fd);
  }
}
