import fs from "node:fs";
import { ReadStream } from "node:tty";
import type { Directory } from "../archive/zip/directory.js";
import { lenientText } from "../base/encodings.js";
import { writeAll } from "../io/descriptor.js";
import { systemPath } from "../io/paths.js";
import { markedEncoding } from "../library/lines.js";
import type { Input } from "./files/input.js";
import { blame } from "./problem.js";
import type { Run } from "./run.js";
import { Selection } from "./selection.js";
import { catchSignals, dieBy, releaseSignals } from "./signals.js";
import { printable } from "./terminal/printable.js";
import { isInForeground } from "./terminal/terminal.js";

const [INTERRUPT, END_OF_INPUT, ERASE_LINE, SUSPEND] = [0x03, 0x04, 0x15, 0x1a];
const BACKSPACES = [0x08, 0x7f];
const LINE_ENDS = [0x0a, 0x0d];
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
  if (password !== undefined) return Buffer.from(systemPath(password));
  if (passwordPath !== undefined) {
    fromFile ??= firstLineOf(passwordPath);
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

/** Windows' tools may save it as UTF-16, or with a byte-order mark. Any other bytes are taken as they are. */
function firstLineOf(path: string): Uint8Array {
  try {
    const stored = fs.readFileSync(systemPath(path));
    const encoding = markedEncoding([...stored.subarray(0, 2)]);
    const bytes = encoding ? Buffer.from(lenientText(stored, encoding)) : stored;
    return Buffer.from(/^(?:\xef\xbb\xbf)?([^\r\n]*)/.exec(bytes.toString("latin1"))?.[1] ?? "", "latin1");
  } catch (error) {
    throw blame(path, error);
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

/** Without echo, the terminal does no editing either. */
async function readLine(keyboard: ReadStream): Promise<Uint8Array | undefined> {
  const typed: number[] = [];
  for await (const chunk of keyboard.iterator({ destroyOnReturn: false })) {
    for (const byte of chunk as Buffer) {
      if (LINE_ENDS.includes(byte)) return Uint8Array.from(typed);
      if (byte === END_OF_INPUT) return undefined;
      if (byte === INTERRUPT) dieBy("SIGINT");
      else if (byte === ERASE_LINE) typed.length = 0;
      // A character of UTF-8 has further bytes after its first.
      else if (BACKSPACES.includes(byte))
        typed.length = Math.max(
          0,
          typed.findLastIndex((earlier) => earlier >> 6 !== 2),
        );
      else if (byte !== SUSPEND) typed.push(byte);
    }
  }
  return undefined;
}
