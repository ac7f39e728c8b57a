// Finds where a member starts among other bytes, by signs that are strong enough without a search of the rest.

import { type Binary, findBytes } from "../base/bytes.js";
import { startsZlibStream } from "../engine/detect.js";
import { isZlibHeader } from "../formats/zlib.js";

export const MEMBER_START = [0x1f, 0x8b, 8];
const USUAL_LEVELS = [0, 2, 4];
/** Trying a zlib header is slow, so the trials are rationed. By chance, only one pair of bytes in a thousand is a header. */
const FREE_TRIAL_COUNT = 4;
const BYTES_PER_TRIAL = 128;

/** No reserved flags, and values that compressors write for the level and the system. */
export function isUsualHeader(bytes: Uint8Array, at: number): boolean {
  const flags = bytes[at + 3] ?? 0xff;
  const level = bytes[at + 8] ?? 0xff;
  const system = bytes[at + 9] ?? 0xfe;
  return flags < 0x20 && USUAL_LEVELS.includes(level) && (system < 20 || system === 0xff);
}

/** The first that starts within `count` bytes. */
export function findGzipMember(bytes: Uint8Array, count: number): number | undefined {
  for (let at = findBytes(bytes, MEMBER_START); at >= 0 && at < count; at = findBytes(bytes, MEMBER_START, at + 1))
    if (isUsualHeader(bytes, at)) return at;
  return undefined;
}

/** The first that starts within `count` bytes. After those, there must be `TRIAL_BYTES` more, unless the input ends. */
export function findZlibStream(bytes: Uint8Array, count: number, dictionary: Binary | undefined): number | undefined {
  let trialCount = 0;
  for (let at = 0; at < Math.min(count, bytes.length); at++) {
    const isCandidate = ((bytes[at] as number) & 0x8f) === 8 && isZlibHeader(bytes.subarray(at, at + 2));
    if (!isCandidate || trialCount >= FREE_TRIAL_COUNT + at / BYTES_PER_TRIAL) continue;
    trialCount++;
    if (startsZlibStream(bytes.subarray(at), dictionary)) return at;
  }
  return undefined;
}
