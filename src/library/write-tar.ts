import { type NewTarEntry, tarEnd, tarHeader, tarPadding } from "../archive/tar/writer.js";
import { isBytes, oneOf, wrongType } from "../base/arguments.js";
import { type Bytes, concat, copyOf } from "../base/bytes.js";
import type { Work } from "../base/work.js";
import type { AbortOptions } from "./options.js";
import {
  type AsyncData,
  type EntryInput,
  type FormatWriter,
  type SyncData,
  type WriteOptions,
  type Writing,
  writeArchive,
  writeArchiveAsync,
} from "./write-archive.js";

/** An entry to write to a tar. A `"hardlink"`'s data is the name of an earlier entry. */
export type TarInput<Data = SyncData> = EntryInput<"file" | "folder" | "link" | "hardlink", Data>;

export type AsyncTarInput = TarInput<AsyncData>;

/** Writes a plain tar piece by piece, taking each entry only when it is needed. The pieces are yours to keep. */
export function writeTar(entries: Iterable<TarInput>, options: WriteOptions = {}): Generator<Bytes, void, void> {
  return writeArchive(entries, options, tarFormat());
}

/** Like `writeTar`. An entry's data may also be a `Blob`, a `Response`, a stream or an async iterable. */
export function writeTarAsync(
  entries: Iterable<AsyncTarInput> | AsyncIterable<AsyncTarInput>,
  options: WriteOptions & AbortOptions = {},
): AsyncGenerator<Bytes, void, void> {
  return writeArchiveAsync(entries, options, tarFormat());
}

/** A zero byte ends a name in a tar. */
function checkName(name: string, value: unknown): void {
  if (typeof value !== "string" || value.includes("\0")) throw wrongType(name, "a string without a zero byte", value);
}

function tarFormat(): FormatWriter<TarInput<unknown>> {
  return {
    fieldChecks: { name: checkName, type: oneOf(["file", "folder", "link", "hardlink"]) },

    *write(entry, data) {
      const chunks = isBytes(data) ? [data] : data;
      if (entry.type === "link" || entry.type === "hardlink") return yield linkOf(entry, yield* collect(chunks));
      // The size goes before the data, which must wait in memory if nothing else tells it.
      const collected = entry.size === undefined ? yield* collect(chunks) : [];
      const size = entry.size ?? collected.reduce((total, chunk) => total + chunk.length, 0);
      yield tarHeader(entry, size);
      yield* entry.size === undefined ? collected : copiesOf(chunks);
      const padding = tarPadding(size);
      if (padding.length > 0) yield padding;
    },

    finish: () => [tarEnd()],
  };
}

function linkOf(entry: NewTarEntry, chunks: Bytes[]): Bytes {
  const target = concat(chunks);
  if (target.length === 0 || target.includes(0))
    throw new TypeError(`the link ${JSON.stringify(entry.name)} needs a target as its data, without a zero byte`);
  return tarHeader(entry, 0, target);
}

type Chunks = Uint8Array[] | Writing<Uint8Array>;

function* copiesOf(chunks: Chunks): Writing {
  for (const step of chunks) {
    if (!isBytes(step)) yield step;
    else if (step.length > 0) yield copyOf(step);
  }
}

function* collect(chunks: Chunks): Work<Bytes[]> {
  const collected: Bytes[] = [];
  for (const step of copiesOf(chunks)) {
    if (isBytes(step)) collected.push(step);
    else yield step;
  }
  return collected;
}
