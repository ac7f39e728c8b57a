// A handler never runs inside synchronous code. So signals are left to kill the process at once, except
// while there may be a temporary file to remove; for that time nothing may block for long.

export const FATAL_SIGNALS: readonly NodeJS.Signals[] =
  process.platform === "win32" ? ["SIGINT", "SIGHUP"] : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU"];

let cleanUp: (() => void) | undefined;

export function areSignalsCaught(): boolean {
  return cleanUp !== undefined;
}

/** Until `releaseSignals`, a fatal signal runs the latest such action first. */
export function catchSignals(action: () => void): void {
  if (!cleanUp) for (const signal of FATAL_SIGNALS) process.on(signal, dieBy);
  cleanUp = action;
}

/** Gives pending handlers their turn. */
export function letEventsRun(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Call before anything that may block. */
export async function releaseSignals(): Promise<void> {
  if (!cleanUp) return;
  // Only the second turn is sure to follow a poll for signals.
  await letEventsRun();
  await letEventsRun();
  for (const signal of FATAL_SIGNALS) process.off(signal, dieBy);
  cleanUp = undefined;
}

export function dieBy(signal: NodeJS.Signals): void {
  cleanUp?.();
  // Node starts with SIGPIPE ignored. Taking a listener away restores a signal's default action.
  process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}
