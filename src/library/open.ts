// The functions that take a source. Each runtime says how it opens one, and exports them under their public names.

import { checkOptions } from "../base/arguments.js";
import { AsyncReader } from "./async-reader.js";
import { Cursor } from "./cursor.js";
import type { Opened } from "./opened.js";
import {
  ASYNC_READER_OPTION_CHECKS,
  type AsyncReaderOptions,
  READER_OPTION_CHECKS,
  type ReaderOptions,
  snapshotOf,
} from "./options.js";
import { Reader } from "./reader.js";

export type Opener = (input: unknown, options: ReaderOptions) => Opened;

export function openReader(opener: Opener, input: unknown, options: ReaderOptions): Reader {
  checkOptions(options, READER_OPTION_CHECKS);
  return new Reader(new Cursor(opener(input, options), snapshotOf(options)));
}

export function openAsyncReader(opener: Opener, input: unknown, options: AsyncReaderOptions): AsyncReader {
  checkOptions(options, ASYNC_READER_OPTION_CHECKS);
  return new AsyncReader(opener(input, options), options);
}
