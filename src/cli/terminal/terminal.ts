import fs from "node:fs";
import { isatty } from "node:tty";
import { readSome } from "../../io/descriptor.js";
import { statsOfInherited } from "../../io/identity.js";
import { type Colour, coloured } from "./colours.js";
import { writeStderr } from "./stderr.js";

/** Asks the cheap question first, since `node:tty` is slow to load. */
export function isTerminal(fd: number): boolean {
  return statsOfInherited(fd)?.isCharacterDevice() !== false && isatty(fd);
}

/** False only where the system says that a shell runs this process in the background. */
export function isInForeground(): boolean {
  if (!fs.existsSync("/proc/self/stat")) return true;
  const status = fs.readFileSync("/proc/self/stat", "latin1");
  const [, , group, , , terminalGroup] = status.slice(status.lastIndexOf(")") + 2).split(" ");
  return terminalGroup === "-1" || terminalGroup === group;
}

export function readsYes(): boolean {
  const line = Buffer.alloc(256);
  const answer = line.toString("latin1", 0, readSome(0, line, null));
  if (!answer.endsWith("\n")) writeStderr("\n");
  return /^y/i.test(answer);
}

export function paint(colour: Colour, text: string): string {
  if (process.env.NO_COLOR || process.env.TERM === "dumb" || !isTerminal(2)) return text;
  try {
    return coloured(colour, text);
  } catch {
    // The colours are loaded only now, which can fail for the very reason that the message is about.
    return text;
  }
}
