// Reads and writes that hide a descriptor's moods: EAGAIN, EINTR, short writes, and Windows' EOF code.

import fs from "node:fs";

const FIRST_WAIT_MS = 0.05;
const LONGEST_WAIT_MS = 10;

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Node cannot poll a descriptor synchronously, so one that is not ready is tried at growing intervals. */
function waitMs(attempt: number): number {
  return Math.min(FIRST_WAIT_MS * 1.5 ** attempt, LONGEST_WAIT_MS);
}

let sleeper: Int32Array | undefined;

function retryUntilReady(attempt: () => number | undefined): number {
  for (let attempts = 0; ; attempts++) {
    const count = attempt();
    if (count !== undefined) return count;
    sleeper ??= new Int32Array(new SharedArrayBuffer(4));
    Atomics.wait(sleeper, 0, 0, waitMs(attempts));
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
  return retryUntilReady(() => tryRead(fd, buffer, position));
}

/** Like `readSome`, but signal handlers can run while it waits. */
export async function readSomeAsync(fd: number, buffer: Uint8Array, position: number | null = null): Promise<number> {
  for (let attempts = 0; ; attempts++) {
    const count = await new Promise<number>((resolve, reject) => {
      fs.read(fd, buffer, 0, buffer.length, position, (error, count) => (error ? reject(error) : resolve(count)));
    }).catch(countAfterReadError);
    if (count !== undefined) return count;
    await new Promise((resolve) => setTimeout(resolve, waitMs(attempts)));
  }
}

function tryWrite(fd: number, bytes: Uint8Array, start: number, position: number | null): number | undefined {
  try {
    return (
      fs.writeSync(fd, bytes, start, bytes.length - start, position === null ? null : position + start) || undefined
    );
  } catch (error) {
    if (isNotReady(error)) return undefined;
    // Windows says EOF for some pipes whose reader has gone.
    throw errorCode(error) === "EOF" ? Object.assign(error as Error, { code: "EPIPE" }) : error;
  }
}

export function writeAll(fd: number, bytes: Uint8Array, position: number | null = null): void {
  for (let done = 0; done < bytes.length; ) done += retryUntilReady(() => tryWrite(fd, bytes, done, position));
}
