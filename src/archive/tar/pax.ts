// The records of a pax header (POSIX.1-2001), each of which is "LENGTH KEY=VALUE\n".

import { copyOf } from "../../base/bytes.js";
import { latin1Text } from "../../base/text.js";
import type { Blocks } from "./blocks.js";

const [SPACE, EQUALS, NEWLINE] = [0x20, 0x3d, 0x0a];
/** The others hold owners, attributes and comments. Dropping them keeps memory bounded. */
const USED_KEY = /^(?:path|linkpath|size|mtime|GNU\.sparse\.(?:name|size|realsize|major|map|offset|numbytes))$/;

/** What the headers before an entry say of it. */
export class PaxRecords {
  readonly #values: Map<string, Uint8Array>;
  /** GNU's sparse form 0.0 repeats its two keys, so their values are kept in order. */
  readonly sparseNumbers: number[] = [];

  constructor(inherited?: PaxRecords) {
    this.#values = new Map(inherited ? inherited.#values : undefined);
  }

  bytes(key: string): Uint8Array | undefined {
    return this.#values.get(key);
  }

  text(key: string): string | undefined {
    const bytes = this.#values.get(key);
    return bytes && latin1Text(bytes);
  }

  /** NaN unless it is digits alone. */
  count(key: string): number | undefined {
    const text = this.text(key);
    return text === undefined ? undefined : countOf(text);
  }

  /** Null if it is no time. Past eleven digits of seconds, few file systems have one. */
  get mtimeNs(): bigint | null | undefined {
    const text = this.text("mtime");
    if (text === undefined) return undefined;
    const [, seconds, fraction = ""] = /^(-?\d{1,12})(?:\.(\d*))?$/.exec(text) ?? [];
    return seconds === undefined ? null : BigInt(seconds + fraction.padEnd(9, "0").slice(0, 9));
  }

  /** A value may hold newlines, so only its length tells where it ends. An empty one takes an earlier one back. */
  add(bytes: Uint8Array, blocks: Blocks): void {
    for (let at = 0; at < bytes.length && bytes[at] !== 0; ) {
      const keyAt = bytes.indexOf(SPACE, at) + 1;
      const end = at + (keyAt > at && keyAt - at < 20 ? countOf(latin1Text(bytes.subarray(at, keyAt - 1))) : 0);
      const equalsAt = bytes.indexOf(EQUALS, keyAt);
      if (!(equalsAt > keyAt && equalsAt < end && bytes[end - 1] === NEWLINE))
        throw blocks.fault("INVALID_HEADER", "a pax record is malformed");
      const key = latin1Text(bytes.subarray(keyAt, equalsAt));
      const value = bytes.subarray(equalsAt + 1, end - 1);
      at = end;
      if (!USED_KEY.test(key)) continue;
      if (/offset|numbytes/.test(key)) this.sparseNumbers.push(countOf(latin1Text(value)));
      else if (value.length > 0) this.#values.set(key, copyOf(value));
      else this.#values.delete(key);
    }
  }
}

export function countOf(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : Number.NaN;
}
