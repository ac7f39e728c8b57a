// What the command stores of an input, and what it asks of the encoder.

import { type EncodeOptions, MAX_GZIP_SECONDS } from "../../engine/encode-options.js";
import { folderOf, systemPath } from "../../io/paths.js";
import type { Input } from "../files/input.js";
import type { Settings, WrittenFormat } from "../options/settings.js";

export function storedFields({ comment, storesTime }: Settings, input: Input) {
  const { path, stats } = input;
  return {
    name: path === undefined ? undefined : Buffer.from(systemPath(path.slice(folderOf(path).length))),
    comment: comment === undefined ? undefined : Buffer.from(systemPath(comment)),
    // As a number, the last nanoseconds of a second would round up to the next.
    mtime: storesTime && stats.isFile() ? new Date(Number(input.exactStats().mtimeMs)) : undefined,
  };
}

/** All but the dictionary. A zip's entry is raw deflate to the encoder. */
export function encodeOptionsFor(
  settings: Settings,
  input: Input,
  format: WrittenFormat,
  warn: (message: string) => void,
): EncodeOptions {
  const { level, isRsyncable: rsyncable, storesName } = settings;
  if (format !== "gzip") return { level, rsyncable, format: format === "zip" ? "raw" : format };
  const { name, comment, mtime } = storedFields(settings, input);
  const isTimeLost = mtime !== undefined && !fitsGzip(mtime);
  if (isTimeLost) warn("file timestamp out of range for gzip format");
  return { level, rsyncable, name: storesName ? name : undefined, comment, mtime: isTimeLost ? undefined : mtime };
}

/** In gzip's header, 0 means that there is no time. */
function fitsGzip(mtime: Date): boolean {
  const seconds = Math.floor(mtime.getTime() / 1000);
  return seconds > 0 && seconds <= MAX_GZIP_SECONDS;
}
