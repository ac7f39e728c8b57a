// Reads and writes that deal with what a descriptor may answer: EAGAIN, EINTR, short writes, and Windows' EOF code.

import fs from "node:fs";
import { errorCode, ignoring } from "./errors.js";

const FIRST_WAIT_MS = 0.05;
const LONGEST_WAIT_MS = 10;
/** A timer cannot be set for less. */
const SHORTEST_TIMER_MS = 1;
/** What the system answers for a thing that cannot be synced, such as a terminal, or a folder on some file systems. */
const CANNOT_SYNC = ["EINVAL", "ENOTSUP", "ENOSYS", "EBADF"];

/** Node cannot poll a descriptor, so one that is not ready is tried at growing intervals. */
function waitMs(attemptCount: number): number {
  return Math.min(FIRST_WAIT_MS * 1.5 ** attemptCount, LONGEST_WAIT_MS);
}

/** The clock for waits and intervals. Unlike the time of day it is never set back, and `performance` is slow to load. */
export function uptimeMs(): number {
  return 1000 * process.uptime();
}

let sleeper: Int32Array | undefined;

export function sleep(durationMs: number): void {
  sleeper ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(sleeper, 0, 0, durationMs);
}

/** An attempt gives a count of bytes, or undefined if the descriptor is not ready. */
function blockUntilReady(attempt: () => number | undefined): number {
  for (let attemptCount = 0; ; attemptCount++) {
    const count = attempt();
    if (count !== undefined) return count;
    sleep(waitMs(attemptCount));
  }
}

/** Like `blockUntilReady`, but the event loop turns during all but the shortest waits. */
export async function untilReady(attempt: () => number | undefined | Promise<number | undefined>): Promise<number> {
  for (let attemptCount = 0; ; attemptCount++) {
    const count = await attempt();
    if (count !== undefined) return count;
    const durationMs = waitMs(attemptCount);
    if (durationMs < SHORTEST_TIMER_MS) sleep(durationMs);
    else await new Promise((resolve) => setTimeout(resolve, durationMs));
  }
}

function isNotReady(error: unknown): boolean {
  return errorCode(error) === "EAGAIN" || errorCode(error) === "EINTR";
}

function countAfterReadError(error: unknown): 0 | undefined {
  if (errorCode(error) === "EOF") return 0;
  if (isNotReady(error)) return undefined;
  throw error;
}

function countAfterWriteError(error: unknown): undefined {
  if (isNotReady(error)) return undefined;
  // Windows says EOF for some pipes whose reader has gone.
  throw errorCode(error) === "EOF" ? Object.assign(error as Error, { code: "EPIPE" }) : error;
}

function countOf(call: (done: (error: unknown, count: number) => void) => void): Promise<number> {
  return new Promise((resolve, reject) => call((error, count) => (error ? reject(error) : resolve(count))));
}

/** One attempt to read: the count, 0 at the end, or undefined if the descriptor is not ready. */
export function tryRead(fd: number, buffer: Uint8Array, position: number | null): number | undefined {
  try {
    return fs.readSync(fd, buffer, 0, buffer.length, position);
  } catch (error) {
    return countAfterReadError(error);
  }
}

/** Waits for at least one byte, or returns 0 at the end. */
export function readSome(fd: number, buffer: Uint8Array, position: number | null): number {
  return blockUntilReady(() => tryRead(fd, buffer, position));
}

/** Like `readSome`, on one of Node's own threads. */
export function readSomeAsync(fd: number, buffer: Uint8Array, position: number | null = null): Promise<number> {
  return untilReady(() =>
    countOf((done) => fs.read(fd, buffer, 0, buffer.length, position, done)).catch(countAfterReadError),
  );
}

/** One attempt to write the bytes from `start` on: the count, or undefined if the descriptor is not ready. */
export function tryWrite(fd: number, bytes: Uint8Array, start = 0, position: number | null = null): number | undefined {
  try {
    return (
      fs.writeSync(fd, bytes, start, bytes.length - start, position === null ? null : position + start) || undefined
    );
  } catch (error) {
    return countAfterWriteError(error);
  }
}

export function writeAll(fd: number, bytes: Uint8Array, position: number | null = null): void {
  for (let done = 0; done < bytes.length; ) done += blockUntilReady(() => tryWrite(fd, bytes, done, position));
}

/** Writes at least one byte, on one of Node's own threads. */
export function writeSomeAsync(fd: number, bytes: Uint8Array): Promise<number> {
  return untilReady(() => countOf((done) => fs.write(fd, bytes, done)).catch(countAfterWriteError));
}

/** Waits until the data is on the disk. */
export function sync(fd: number): void {
  ignoring(CANNOT_SYNC, () => fs.fsyncSync(fd));
}
