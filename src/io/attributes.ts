import fs from "node:fs";
import { systemPath } from "./paths.js";

export interface Attributes {
  mode?: number | undefined;
  owner?: { uid: number; gid: number };
  times?: { atimeNs: bigint; mtimeNs: bigint } | undefined;
}

const UNCHANGED = -1;

export function nanosecondsOf(time: Date): bigint {
  return BigInt(time.getTime()) * 1_000_000n;
}

/** Sets all that it can, and returns the first error with the times or the mode. The owner is set where allowed. */
export function setAttributes(fd: number, { mode, owner, times }: Attributes): unknown {
  const timesError = times && errorOf(() => fs.futimesSync(fd, seconds(times.atimeNs), seconds(times.mtimeNs)));
  // The group comes before the mode opens the file to it, and the owner last, since only the owner may set the rest.
  if (owner) errorOf(() => fs.fchownSync(fd, UNCHANGED, owner.gid));
  const modeError = mode === undefined ? undefined : errorOf(() => fs.fchmodSync(fd, mode));
  if (owner && owner.uid !== ownUserId()) errorOf(() => fs.fchownSync(fd, owner.uid, UNCHANGED));
  return timesError ?? modeError;
}

/** A link is not followed. */
export function setTime(path: string, timeNs: bigint): void {
  fs.lutimesSync(systemPath(path), seconds(timeNs), seconds(timeNs));
}

let userId: number | undefined;

function ownUserId(): number | undefined {
  userId ??= process.geteuid?.();
  return userId;
}

function errorOf(action: () => void): unknown {
  try {
    return void action();
  } catch (error) {
    return error;
  }
}

/** Node sets whole microseconds. Rounding up keeps a file from being older than its source, which make would mind. */
function seconds(timeNs: bigint): number | string {
  const timeUs = Number(timeNs / 1000n) + (timeNs % 1000n > 0n ? 1 : 0);
  // Node takes a negative number, but not such a string, to mean now.
  if (timeUs < 0) return String(timeUs / 1e6);
  // Node cuts the fraction, so aim at the middle of the microsecond.
  return (timeUs % 1e6 === 0 ? timeUs : timeUs + 0.5) / 1e6;
}
