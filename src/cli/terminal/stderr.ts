// Writes to stderr. A failure is ignored, since there is nowhere to report it.

import { Fifo } from "../../base/fifo.js";
import { writeAll } from "../../io/descriptor.js";
import { statsOfInherited } from "../../io/identity.js";
import { NonBlocking } from "../../io/non-blocking.js";

const STDERR = 2;

/** What stderr has not taken yet. */
const waiting = new Fifo<Uint8Array>();
let mayBlock = true;
let nonBlocking: NonBlocking | undefined;

/** While writing may not block, any message that stderr has no room for waits for `flushStderr`. */
export function setStderrMayBlock(isAllowed: boolean): void {
  mayBlock = isAllowed;
}

export function writeStderr(text: string): void {
  const bytes = Buffer.from(text);
  try {
    const doneBytes = waiting.head ? 0 : writeWhatFits(bytes);
    if (doneBytes < bytes.length) waiting.add(bytes.subarray(doneBytes));
  } catch {}
}

/** The event loop turns while it waits. */
export async function flushStderr(): Promise<void> {
  for (let bytes = waiting.head; bytes; bytes = waiting.head) {
    const doneBytes = await (nonBlocking as NonBlocking).write(bytes).catch(() => bytes.length);
    waiting.advance(doneBytes < bytes.length ? bytes.subarray(doneBytes) : undefined);
  }
}

function writeWhatFits(bytes: Uint8Array): number {
  if (!mayBlock) {
    nonBlocking ??= new NonBlocking(STDERR, "write");
    if (nonBlocking.isAvailable) return nonBlocking.tryWrite(bytes) ?? 0;
    // A terminal is written at once, since a signal's handler must be able to clear the progress bar.
    if (!statsOfInherited(STDERR)?.isCharacterDevice()) return 0;
  }
  writeAll(STDERR, bytes);
  return bytes.length;
}
