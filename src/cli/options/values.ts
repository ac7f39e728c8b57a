// Parsers for the values of options.

import { MAX_THREADS } from "../../base/arguments.js";
import { encodingOf } from "../../base/encodings.js";
import type { Excerpt } from "../../excerpt/plan.js";
import { MIN_SPACING_BYTES } from "../../seek/spacing.js";
import { UsageError } from "./settings.js";

const UNITS = "KMGT";

export function parseSize(text: string, leastBytes = 0): number {
  const [, digits, unit] = /^(\d+|\d+\.\d+(?=[KMGT]))(?:([KMGT])(?:i?B)?)?$/i.exec(text) ?? [];
  const bytes = Math.floor(Number(digits) * 1024 ** (unit ? UNITS.indexOf(unit.toUpperCase()) + 1 : 0));
  if (!Number.isSafeInteger(bytes)) throw new UsageError("expected a size such as 500, 64K, 10M or 2G");
  if (bytes < leastBytes) throw new UsageError(`expected at least ${leastBytes} bytes`);
  return bytes;
}

export function parseCount(text: string, most = Number.MAX_SAFE_INTEGER): number {
  const count = /^\d+$/.test(text) ? Number(text) : 0;
  if (count >= 1 && count <= most) return count;
  throw new UsageError(`expected a number from 1${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ""}`);
}

export const parseSpan = (text: string): number => parseSize(text, MIN_SPACING_BYTES);
export const parseThreadCount = (text: string): number => parseCount(text, MAX_THREADS);
export const parseCountFromZero = (text: string): number => (text === "0" ? 0 : parseCount(text));

export function parseRange(text: string): Excerpt {
  const [whole, minus, first, last] = /^(-(?!:))?([^:]*):([^:]*)$/.exec(text) ?? [];
  if (!whole) throw new UsageError("expected START:END, as in 1M:2M, :500 or -1M:");
  if (last?.startsWith("-")) throw new UsageError("END cannot be negative");
  const distance = first ? parseSize(first) : 0;
  const end = last ? parseSize(last) : Number.POSITIVE_INFINITY;
  if (minus) return fromEnd("bytes", distance, end);
  if (distance > end) throw new UsageError("START is after END");
  return { unit: "bytes", start: distance, end };
}

export function parseLines(text: string): Excerpt {
  const [whole, minus, first, last] = /^(-(?!:))?(\d*):(\d*)$/.exec(text) ?? [];
  if (!whole) throw new UsageError("expected FIRST:LAST, as in 100:200, :10 or -10:");
  if (minus && last) throw new UsageError("a negative FIRST takes no LAST");
  if (minus) return fromEnd("lines", Number(first), Number.POSITIVE_INFINITY);
  const start = first ? parseCount(first) - 1 : 0;
  const end = last ? parseCount(last) : Number.POSITIVE_INFINITY;
  if (start >= end) throw new UsageError("FIRST is after LAST");
  return { unit: "lines", start, end };
}

/** Infinity stands for the end itself, since there is no negative 0 to count from it. */
function fromEnd(unit: "bytes" | "lines", distance: number, end: number): Excerpt {
  return { unit, start: distance === 0 ? Number.POSITIVE_INFINITY : -distance, end };
}

export function parsePart(text: string): Excerpt {
  const [whole, number = "", count = ""] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (!whole) throw new UsageError("expected K/N, as in 3/8");
  return { unit: "part", number: parseCount(number, parseCount(count)), count: Number(count) };
}

export function parseMember(text: string): number | string {
  return /^\d*$/.test(text) ? parseCount(text) : text;
}

export function parseEncoding(label: string): string {
  try {
    encodingOf(label);
    return label;
  } catch {
    throw new UsageError("expected an encoding such as cp437, gbk, shift_jis or windows-1251");
  }
}

export function parseSuffix(text: string): string {
  if (text === "") throw new UsageError("a suffix cannot be empty");
  return text;
}
