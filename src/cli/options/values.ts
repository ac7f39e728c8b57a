// Parsers for the values of options.

import { type Range, UsageError } from "./settings.js";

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

export function parseRange(text: string): Range {
  const [whole, minus, first, last] = /^(-(?!:))?([^:]*):([^:]*)$/.exec(text) ?? [];
  if (!whole) throw new UsageError("expected START:END, as in 1M:2M, :500 or -1M:");
  if (last?.startsWith("-")) throw new UsageError("END cannot be negative");
  const distance = first ? parseSize(first) : 0;
  const end = last ? parseSize(last) : Number.POSITIVE_INFINITY;
  if (minus) return distance === 0 ? { start: 0, end: 0 } : { start: -distance, end };
  if (distance > end) throw new UsageError("START is after END");
  return { start: distance, end };
}

export function parseSuffix(text: string): string {
  if (text === "") throw new UsageError("a suffix cannot be empty");
  return text;
}
