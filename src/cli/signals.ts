// A signal's handler never runs inside synchronous code. So signals are left to kill the process at once, except while
// there may be a temporary file to remove. For that time nothing may block for long, not even a message to stderr.

import { constants } from "node:os";
import { printable } from "./terminal/printable.js";
import { flushStderr, setStderrMayBlock, writeStderr } from "./terminal/stderr.js";

export const FATAL_SIGNALS: readonly NodeJS.Signals[] =
  process.platform === "win32" ? ["SIGINT", "SIGHUP"] : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU"];

/** No signal kills a container's first process. It hears only those that it catches, so it always catches them. */
export const IS_FIRST_PROCESS = process.pid === 1;

let cleanUp: (() => void) | undefined;

export function areSignalsCaught(): boolean {
  return cleanUp !== undefined;
}

/** Until `releaseSignals`, a fatal signal runs this action before it ends the process. It replaces any earlier action. */
export function catchSignals(action: () => void): void {
  if (!cleanUp) for (const signal of FATAL_SIGNALS) process.on(signal, dieBy);
  cleanUp = action;
  setStderrMayBlock(false);
}

/** Gives pending handlers their turn, and waits until stderr has taken all messages. */
export async function letEventsRun(): Promise<void> {
  await flushStderr();
  await new Promise((resolve) => setImmediate(resolve));
}

/** Call before anything that may block. */
export async function releaseSignals(): Promise<void> {
  if (!cleanUp) return;
  // Only the second turn is sure to follow a poll for signals.
  await letEventsRun();
  await letEventsRun();
  if (IS_FIRST_PROCESS) return catchSignals(() => {});
  for (const signal of FATAL_SIGNALS) process.off(signal, dieBy);
  cleanUp = undefined;
  setStderrMayBlock(true);
}

/** Ends the process by a signal, or where that cannot kill it, with the status that a shell would report. */
export function dieBy(signal: NodeJS.Signals): never {
  try {
    cleanUp?.();
  } catch (error) {
    writeStderr(`${printable(String(error))}\n`);
  }
  // Taking a listener away restores a signal's default action, even for SIGPIPE, which Node starts by ignoring.
  process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
  process.exit(128 + constants.signals[signal]);
}
