import fs from "node:fs";
import { errorOf } from "./errors.js";
import { systemPath } from "./paths.js";

export interface Attributes {
  mode?: number | undefined;
  owner?: { uid: number; gid: number };
  times?: { atimeNs: bigint; mtimeNs: bigint } | undefined;
}

const UNCHANGED = -1;

/** Sets all that it can, and returns the first error with the times or the mode. The owner is set where allowed. */
export function setAttributes(fd: number, { mode, owner, times }: Attributes): unknown {
  const timesError = times && errorOf(() => fs.futimesSync(fd, seconds(times.atimeNs), seconds(times.mtimeNs)));
  // The group comes before the mode opens the file to it, and the owner last, since only the owner may set the rest.
  if (owner) errorOf(() => fs.fchownSync(fd, UNCHANGED, owner.gid));
  const modeError = mode === undefined ? undefined : errorOf(() => fs.fchmodSync(fd, mode));
  if (owner && owner.uid !== process.geteuid?.()) errorOf(() => fs.fchownSync(fd, owner.uid, UNCHANGED));
  return timesError ?? modeError;
}

/** Takes a descriptor or a path. A link is not followed. Nanoseconds are cut off, so that a stored time keeps its second. */
export function setTime(item: number | string, timeNs: bigint): void {
  const time = seconds(timeNs, Math.floor);
  if (typeof item === "number") fs.futimesSync(item, time, time);
  else fs.lutimesSync(systemPath(item), time, time);
}

/** Node sets no more than microseconds. Rounding up keeps a file from being older than its source, which make would mind. */
function seconds(timeNs: bigint, round = Math.ceil): number | string {
  const restNs = Number(timeNs % 1_000_000_000n);
  // Before 1970 the rest is negative, and a second is borrowed.
  const whole = Number(timeNs / 1_000_000_000n) - Number(restNs < 0);
  const fractionUs = round(restNs / 1000) + (restNs < 0 ? 1e6 : 0);
  let time = whole + fractionUs / 1e6;
  // Node cuts off what is below a microsecond, so a sum that was rounded down is moved to the next larger number.
  if ((time - whole) * 1e6 < fractionUs) time += Math.abs(time) * 0.75 * Number.EPSILON;
  // Node takes a negative number, but not such a string, to mean now.
  return time < 0 ? String(time) : time;
}
