import fs from "node:fs";
import { pathFromBytes } from "../../base/text.js";

/** Node replaces an argument's invalid bytes with U+FFFD, but Linux keeps the original. */
export function commandLineWords(): string[] {
  const words = process.argv.slice(2);
  if (!words.some((word) => word.includes("\ufffd")) || !fs.existsSync("/proc/self/cmdline")) return words;
  const all = fs.readFileSync("/proc/self/cmdline", "latin1").split("\0");
  return all.slice(-1 - words.length, -1).map((word) => pathFromBytes(Buffer.from(word, "latin1")));
}
