import fs from "node:fs";
import { ReadStream } from "node:tty";
import { Selection } from "../archive/selection.js";
import type { Directory } from "../archive/zip/directory.js";
import { writeAll } from "../io/descriptor.js";
import { pathBytes } from "../io/paths.js";
import type { Input } from "./files/input.js";
import { readFirstLine } from "./files/text-files.js";
import type { Run } from "./run.js";
import { catchSignals, dieBy, releaseSignals } from "./signals.js";
import { printable } from "./terminal/printable.js";
import { isInForeground } from "./terminal/terminal.js";

const [END_OF_INPUT, SUSPEND] = ["\x04", "\x1a"];
const SIGNAL_KEYS: Record<string, NodeJS.Signals> = { "\x03": "SIGINT", "\x1c": "SIGQUIT" };
/** A character of UTF-8 is one byte and any that continue it. */
const LAST_CHARACTER = /[^\x80-\xbf]?[\x80-\xbf]*$/;
/** What Backspace in its two forms, Ctrl-W and Ctrl-U erase. */
const ERASING_KEYS: Record<string, RegExp> = {
  "\b": LAST_CHARACTER,
  "\x7f": LAST_CHARACTER,
  "\x17": /[^ \t]*[ \t]*$/,
  "\x15": /^.*$/s,
};
const [KEYBOARD, SCREEN] =
  process.platform === "win32" ? ["\\\\.\\CONIN$", "\\\\.\\CONOUT$"] : ["/dev/tty", "/dev/tty"];

/** The file may be a pipe, which can be read only once. */
let fromFile: Uint8Array | undefined;

/** The one that the options give, or else, if a picked entry needs one, the one that the user types. */
export async function passwordFor(
  run: Run,
  input: Input,
  directory: Directory,
  mayAsk: boolean,
): Promise<Uint8Array | undefined> {
  const { password, passwordPath, members } = run.settings;
  if (password !== undefined) return pathBytes(password);
  if (passwordPath !== undefined) {
    fromFile ??= pathBytes(readFirstLine(passwordPath));
    return fromFile;
  }
  for (const record of mayAsk ? new Selection(members).pick(directory) : []) {
    if (!record.isEncrypted) continue;
    run.stdout.flush();
    run.progress.clear();
    return ask(`${printable(input.name)} password: `);
  }
  return undefined;
}

/** Asks on the terminal, also where stdin and stderr are redirected. Undefined if there is none, or no answer. */
async function ask(question: string): Promise<Uint8Array | undefined> {
  let keyboard: ReadStream;
  let screenFd: number;
  try {
    if (!isInForeground()) return undefined;
    screenFd = fs.openSync(SCREEN, "r+");
    keyboard = new ReadStream(fs.openSync(KEYBOARD, "r+")).setRawMode(true);
  } catch {
    return undefined;
  }
  const restore = () => {
    keyboard.setRawMode(false).destroy();
    writeAll(screenFd, Buffer.from("\n"));
  };
  catchSignals(restore);
  try {
    writeAll(screenFd, Buffer.from(question));
    return await readLine(keyboard);
  } finally {
    await releaseSignals();
    restore();
    fs.closeSync(screenFd);
  }
}

/** Node can switch the echo off only in raw mode, where the terminal leaves editing and signals to the program. */
async function readLine(keyboard: ReadStream): Promise<Uint8Array | undefined> {
  // Each character stands for one byte.
  let typed = "";
  for await (const chunk of keyboard.iterator({ destroyOnReturn: false })) {
    for (const key of (chunk as Buffer).toString("latin1")) {
      if (key === "\n" || key === "\r") return Buffer.from(typed, "latin1");
      if (key === END_OF_INPUT) return undefined;
      const [signal, erased] = [SIGNAL_KEYS[key], ERASING_KEYS[key]];
      if (signal) interrupt(keyboard, signal);
      if (erased) typed = typed.replace(erased, "");
      else if (key !== SUSPEND) typed += key;
    }
  }
  return undefined;
}

/** A terminal signals the whole foreground job, so that the script which called this command stops too. */
function interrupt(keyboard: ReadStream, signal: NodeJS.Signals): never {
  keyboard.setRawMode(false);
  if (process.platform === "win32") dieBy("SIGINT");
  process.kill(0, signal);
  dieBy(signal);
}
