import fs from "node:fs";
import { ReadStream } from "node:tty";
import { Selection } from "../archive/selection.js";
import type { Directory } from "../archive/zip/directory.js";
import { decodeEntry, workingPassword } from "../archive/zip/entry-data.js";
import { pickedRecords } from "../archive/zip/item.js";
import type { ZipRecord } from "../archive/zip/record.js";
import type { Source } from "../base/source.js";
import { runSync } from "../base/work.js";
import { writeAll } from "../io/descriptor.js";
import { errorCode } from "../io/errors.js";
import { pathBytes } from "../io/paths.js";
import type { Input } from "./files/input.js";
import { readFirstLine } from "./files/text-files.js";
import type { Run } from "./run.js";
import { catchSignals, dieBy, releaseSignals } from "./signals.js";
import { printable } from "./terminal/printable.js";
import { isInForeground } from "./terminal/terminal.js";

const MAX_TRY_COUNT = 3;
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
let fromFile: string | undefined;

/** The password that the options give, or else, if a picked entry needs one, the one that the user types. */
export async function passwordFor(
  run: Run,
  input: Input,
  { source, directory }: { source: Source; directory: Directory },
  mayAsk: boolean,
): Promise<Uint8Array | undefined> {
  const { password, passwordPath, members } = run.settings;
  if (passwordPath !== undefined && (password ?? fromFile) === undefined) {
    await releaseSignals();
    fromFile = readFirstLine(passwordPath);
  }
  const given = password ?? fromFile;
  if (given !== undefined) return runSync(workingPassword(source, directory, pathBytes(given)));
  for (const record of mayAsk ? pickedRecords(directory, new Selection(members)) : []) {
    if (!record.isEncrypted) continue;
    run.stdout.flush();
    run.progress.clear();
    for (let tryNumber = 1; ; tryNumber++) {
      const question = tryNumber === 1 ? `${printable(input.name)} password: ` : "Wrong password; try again: ";
      const typed = runSync(workingPassword(source, directory, await ask(question)));
      if (!typed || tryNumber === MAX_TRY_COUNT || !isWrongFor(source, record, typed)) return typed;
    }
  }
  return undefined;
}

/** A cipher checks the password before it gives any data, so the trial ends at the first. Other faults are reported later. */
function isWrongFor(source: Source, record: ZipRecord, password: Uint8Array): boolean {
  let hasData = false;
  try {
    for (const _ of decodeEntry(source, record, { password }, () => (hasData = true))) if (hasData) break;
    return false;
  } catch (error) {
    return errorCode(error) === "WRONG_PASSWORD";
  }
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
