import { type Check, integerFrom, ofType, oneOf, requireBinary, requireBytes, wrongType } from "../base/arguments.js";
import type { Binary } from "../base/bytes.js";
import type { GzipFields, WebFormat } from "../formats/types.js";
import { MAX_LEVEL } from "../kernel/deflate/abi.js";

/** A format that can be written. BGZF is gzip in members of 64 KiB, which can be read from anywhere. */
export type EncodeFormat = "gzip" | "zlib" | "raw" | "bgzf";

/** The options of everything that compresses. The output depends on these and the input alone. */
export interface EncodeOptions extends GzipFields {
  /** Default `"gzip"`. */
  format?: EncodeFormat | WebFormat | undefined;
  /** From 0, which stores, and 1, the fastest, to 12, the smallest. Those from 10 up are far slower. Default 6. */
  level?: number | undefined;
  /** For zlib or raw: a preset dictionary, of which the last 32 KiB count. */
  dictionary?: Binary | undefined;
  /** Ends chunks where the content says so, which keeps a change of the input local in the output. */
  rsyncable?: boolean | undefined;
}

/** @internal */
export const DEFAULT_LEVEL = 6;
/** @internal */
export const MAX_GZIP_SECONDS = 2 ** 32 - 1;
const MAX_EXTRA_BYTES = 0xffff;

/** @internal */
export function requireDate(name: string, value: unknown): number {
  const timeMs = Object.prototype.toString.call(value) === "[object Date]" ? (value as Date).getTime() : Number.NaN;
  if (Number.isNaN(timeMs)) throw wrongType(name, "a valid Date", value);
  return timeMs;
}

function checkText(name: string, value: unknown): void {
  const hasZero = typeof value === "string" ? value.includes("\0") : requireBytes(name, value).includes(0);
  if (hasZero) throw new RangeError(`${name} must not hold a zero byte`);
}

function checkTime(name: string, value: unknown): void {
  const seconds = value === null ? 0 : Math.floor(requireDate(name, value) / 1000);
  if (seconds < 0 || seconds > MAX_GZIP_SECONDS) throw new RangeError(`${name} must be from 1970 to 2106`);
}

function checkExtra(name: string, value: unknown): void {
  if (!Array.isArray(value)) throw wrongType(name, "an array", value);
  let totalBytes = 0;
  for (const field of value) {
    const { id, data } = Object(field);
    if (typeof id !== "string" || !/^[\0-\xff]{2}$/.test(id))
      throw wrongType(`an id in ${name}`, "two Latin-1 characters", id);
    totalBytes += 4 + requireBytes(`the data in ${name}`, data).length;
  }
  if (totalBytes > MAX_EXTRA_BYTES) throw new RangeError(`${name} must take at most ${MAX_EXTRA_BYTES} bytes`);
}

/** @internal */
export const encodeOptionChecks = (): Record<keyof EncodeOptions, Check> => ({
  format: oneOf(["gzip", "zlib", "raw", "bgzf", "deflate", "deflate-raw"]),
  level: integerFrom(0, MAX_LEVEL),
  dictionary: requireBinary,
  name: checkText,
  comment: checkText,
  mtime: checkTime,
  extra: checkExtra,
  rsyncable: ofType("boolean"),
});

/** @internal Dropping an option that the format has no place for would lose data without a word. */
export function checkFormatHolds(options: EncodeOptions): void {
  const { format = "gzip" } = options;
  const unfit: (keyof EncodeOptions)[] = format === "gzip" ? [] : ["name", "comment", "mtime", "extra"];
  if (format === "gzip" || format === "bgzf") unfit.push("dictionary");
  const given = unfit.find((name) => options[name] !== undefined && options[name] !== null);
  if (given) throw new TypeError(`option "${given}" cannot be used with the format ${format}`);
}
