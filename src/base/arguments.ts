// Checks of the values that programs pass to the library.

import { encodeUtf8 } from "#runtime";
import { concat, NO_BYTES } from "./bytes.js";
import { BASE64_ADVICE } from "./errors.js";

/** The most threads that the option `threads` and `--threads` may ask for. */
export const MAX_THREADS = 256;

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 40));
  if (typeof value === "bigint") return `${value}n`;
  return Object(value) === value ? Object.prototype.toString.call(value) : String(value);
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  const advice = looksLikeBase64(value) ? `; ${BASE64_ADVICE}` : "";
  return new TypeError(`${name} must be ${expected}, not ${describe(value)}${advice}`);
}

/** Unlike `instanceof`, also knows arrays made in another realm, as under some test runners. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

export function requireBytes(name: string, value: unknown): Uint8Array {
  if (!isBytes(value)) throw wrongType(name, "a Uint8Array", value);
  return value;
}

/** The bytes of a `Binary` from any realm. Undefined for anything else. */
export function asBytes(value: unknown): Uint8Array | undefined {
  if (isBytes(value)) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  const isBuffer = /^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(value));
  return isBuffer ? new Uint8Array(value as ArrayBuffer) : undefined;
}

export function requireBinary(name: string, value: unknown, expected = "a Uint8Array or other bytes"): Uint8Array {
  const bytes = asBytes(value);
  if (!bytes) throw wrongType(name, expected, value);
  return bytes;
}

/** Whether a value is a string that starts as gzip, zip or zlib data does in base64, or as any long data does. */
export function looksLikeBase64(value: unknown): boolean {
  return typeof value === "string" && /^(H4sI|UEsD|e[AFJN]|[\w+/]{64})[\w+/=\s-]{8,}$/.test(value.slice(0, 200));
}

/** What is to be compressed or summed: any bytes, or a string as UTF-8. */
export function requireContent(name: string, value: unknown): Uint8Array {
  return typeof value === "string" ? encodeUtf8(value) : requireBinary(name, value, "a string or bytes");
}

/** `requireContent` for content in chunks, where a string may end between the two halves of a surrogate pair. */
export class ContentChunks {
  #half = "";

  /** May be empty. Bytes are not copied. */
  bytesOf(chunk: unknown): Uint8Array {
    if (typeof chunk !== "string") {
      const bytes = requireContent("a chunk", chunk);
      return this.#half && bytes.length > 0 ? concat([this.end(), bytes]) : bytes;
    }
    const text = this.#half + chunk;
    this.#half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    return encodeUtf8(this.#half ? text.slice(0, -1) : text);
  }

  /** What is still held after the last chunk: a half that found no other, as U+FFFD. */
  end(): Uint8Array {
    const half = this.#half;
    this.#half = "";
    return half ? encodeUtf8(half) : NO_BYTES;
  }
}

export function requireInteger(name: string, value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== "number") throw wrongType(name, "a number", value);
  if (!Number.isInteger(value) || value < least || value > most) {
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new RangeError(`${name} must be an integer ${range}, not ${value}`);
  }
  return value;
}

export function requireSignal(name: string, value: unknown): void {
  if (typeof Object(value).aborted !== "boolean") throw wrongType(name, "an AbortSignal", value);
}

export type Check = (name: string, value: unknown) => unknown;

export function ofType(type: "boolean" | "function" | "string"): Check {
  return (name, value) => {
    if (typeof value !== type) throw wrongType(name, `a ${type}`, value);
  };
}

export function nonEmptyString(name: string, value: unknown): void {
  if (typeof value !== "string" || value === "") throw wrongType(name, "a string that is not empty", value);
}

export function requireNewName(value: unknown): string {
  if (typeof value !== "string") throw wrongType('the result of "rename"', "a string", value);
  return value;
}

export function arrayOf(check: Check): Check {
  return (name, value) => {
    if (!Array.isArray(value)) throw wrongType(name, "an array", value);
    for (const item of value) check(`an item of ${name}`, item);
  };
}

export function oneOf(choices: readonly string[]): Check {
  return (name, value) => {
    if (typeof value !== "string") throw wrongType(name, "a string", value);
    if (!choices.includes(value)) {
      throw new RangeError(`${name} must be one of ${choices.join(", ")}, not ${describe(value)}`);
    }
  };
}

export function integerFrom(least: number, most?: number): Check {
  return (name, value) => requireInteger(name, value, least, most);
}

/** A limit is an integer, or Infinity for none. */
export function limitFrom(least: number): Check {
  return (name, value) => value === Number.POSITIVE_INFINITY || requireInteger(name, value, least);
}

export function checkOptions(options: unknown, checks: Readonly<Record<string, Check>>): void {
  if (typeof options !== "object" || options === null) throw wrongType("options", "an object", options);
  for (const [name, value] of Object.entries(options)) {
    const check = Object.hasOwn(checks, name) ? checks[name] : undefined;
    if (!check) throw new TypeError(`unknown option "${name}"; the options are ${Object.keys(checks).join(", ")}`);
    if (value !== undefined) check(`option "${name}"`, value);
  }
}

/** Every asynchronous function also takes a `signal`. */
export function checkAsyncOptions(options: unknown, checks: Readonly<Record<string, Check>>): void {
  checkOptions(options, { ...checks, signal: requireSignal });
}
