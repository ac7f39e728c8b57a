// Under `ulimit -v`, Node cannot reserve the guard pages of a WebAssembly memory. A flag does without them,
// but only from a process's start.

import { spawn } from "node:child_process";
import { acquireKernel, releaseKernel } from "../codec/kernel.js";
import { allocateMemory } from "../codec/webassembly.js";
import { DecoderState } from "../formats/decoder-state.js";
import { dieBy, FATAL_SIGNALS } from "./signals.js";
import { EXIT_ERROR } from "./terminal/report.js";

const FLAG = "--disable-wasm-trap-handler";
/** Besides the decoder's: for the compressor, for checksums, and for an index's check or recovery's search. */
const FURTHER_MEMORIES = 3;
/** Follows the script's name. The words after it are JSON strings, which can carry any byte. */
const MARK = "--relaunched";

/** The original command line, if this process is the second try. */
export function relaunchedWords(): string[] | undefined {
  const [mark, ...words] = process.argv.slice(2);
  return mark === MARK && process.execArgv.includes(FLAG) ? words.map((word) => JSON.parse(word)) : undefined;
}

export function needsRelaunch(): boolean {
  try {
    releaseKernel(acquireKernel(DecoderState.bytesNeeded({})));
    Array.from({ length: FURTHER_MEMORIES }, () => allocateMemory(0));
    return false;
  } catch (error) {
    if (process.execArgv.includes(FLAG) || !process.allowedNodeEnvironmentFlags.has(FLAG)) throw error;
    return true;
  }
}

/** Runs the command again with the flag, and ends as that run does. */
export function relaunch(words: string[]): Promise<number> {
  const stdio: (number | "ignore")[] = [0, 1, 2];
  for (const [, fd] of words.join("\n").matchAll(/\/(?:dev|proc\/self)\/fd\/(\d{1,4})$/gm))
    stdio[Number(fd)] = Number(fd);
  const script = process.argv[1] as string;
  const child = spawn(
    process.execPath,
    [...process.execArgv, FLAG, script, MARK, ...words.map((word) => JSON.stringify(word))],
    {
      stdio: Array.from(stdio, (fd) => fd ?? "ignore"),
    },
  );
  for (const signal of FATAL_SIGNALS) process.on(signal, () => child.kill(signal));
  return new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("exit", (status, signal) => {
      if (signal) dieBy(signal);
      resolve(status ?? EXIT_ERROR);
    });
  });
}
