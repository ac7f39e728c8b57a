import { payloadOf } from "../archive/zip/payload.js";
import { MIMETYPE_NAME, ZipWriter } from "../archive/zip/writer.js";
import { NO_BYTES } from "../base/bytes.js";
import { encoded } from "../engine/encoder.js";
import { pathBytes } from "../io/paths.js";
import { threadCount } from "../parallel/pool.js";
import { type Found, FoundFile, MAX_WHOLE_BYTES } from "./found-file.js";
import type { OldZip } from "./old-zip.js";
import type { Packer, PackItem, Pieces } from "./packer.js";
import { packSmallFile, SmallFilesAhead } from "./small-files.js";
import { notify } from "./troubles.js";

const MAX_MIMETYPE_BYTES = 255;
const MANIFEST_NAME = "META-INF/MANIFEST.MF";

const isMimetype = ({ name, sizeBytes }: Found) => name === MIMETYPE_NAME && sizeBytes <= MAX_MIMETYPE_BYTES;
const isPackedAhead = (item: Found) => item.type === "file" && item.sizeBytes <= MAX_WHOLE_BYTES && !isMimetype(item);

/** Readers look for an EPUB's type and a JAR's manifest only at the start. */
function withMarksFirst(items: Found[]): Found[] {
  const isJar = items.some(({ name }) => name === MANIFEST_NAME);
  const names = [MIMETYPE_NAME, ...(isJar ? ["META-INF/", MANIFEST_NAME] : [])];
  return [...new Set([...names.flatMap((name) => items.filter((item) => item.name === name)), ...items])];
}

/** Threads share the small files, each of which one thread compresses, and the chunks of the others. */
export function* packZip(packer: Packer, old: OldZip | undefined): Pieces {
  const { options, pool, progress } = packer;
  const items = withMarksFirst(packer.items);
  const { replacements, ordered } = old?.plan(items) ?? { replacements: new Map(), ordered: items };
  const writer = new ZipWriter({ firstOffset: old?.firstOffset });
  // Another call may have started more workers than this one is allowed.
  const workers = pool.workers.slice(0, threadCount(options.threads) - 1);
  const ahead = new SmallFilesAhead(ordered.filter(isPackedAhead), options.level, pool, workers);

  function* packItem(item: Found): ReturnType<PackItem> {
    if (item.type !== "file") {
      const data = item.type === "link" ? pathBytes(item.linkTarget) : NO_BYTES;
      return void (yield* writer.add(packer.entryOf(item), yield* payloadOf(data, 0)));
    }
    const level = isMimetype(item) ? 0 : options.level;
    const packed = (isPackedAhead(item) ? yield* ahead.next() : undefined) ?? (yield* packSmallFile(item.path, level));
    if (!packed) return yield* packLargeFile(item);
    yield* writer.add(packer.entryOf({ ...item, ...packed.facts }), packed.payload);
    progress.inputBytes += packed.payload.size;
    return packed.hasChanged ? "CHANGED" : undefined;
  }

  function* packLargeFile(item: Found): ReturnType<PackItem> {
    const file = new FoundFile(item.path);
    try {
      const { facts } = file;
      const container = writer.stream(packer.entryOf({ ...item, ...facts }), facts.sizeBytes);
      const data = packer.dataOf(item, file, (error) => {
        // The header waits for the first data, so without any the file can still be left out. Later, a good entry must
        // not give way to a part of the file.
        if (file.readBytes === 0) throw error;
        if ([...replacements.values()].includes(item)) throw Object.assign(error, { mayBeLeftOut: false });
      });
      yield* encoded(packer.encoderFor(facts.sizeBytes, { container }), data);
      return file.hasChanged ? "CHANGED" : undefined;
    } finally {
      file.close();
    }
  }

  /** Whether each item that has had its turn is in the archive. */
  const outcomes = new Map<Found, boolean>();

  /** An item takes the place of the first entry of its name. If it is left out, the entries of its name stay. */
  function* packOldEntries(zip: OldZip): Pieces {
    for (const record of zip.records)
      if (!replacements.has(record.number))
        progress.totalInputBytes = (progress.totalInputBytes ?? 0) + record.payloadSize;
    let hasGaps = false;
    yield* zip.prefix();
    for (const record of zip.records) {
      const item = replacements.get(record.number);
      if (item && !outcomes.has(item)) outcomes.set(item, yield* packer.add(item, packItem));
      if (item && outcomes.get(item)) {
        if (record.isEncrypted) notify(options, "WAS_ENCRYPTED", item.path);
      } else {
        if (yield* zip.copy(record, writer)) hasGaps = true;
        progress.inputBytes += record.payloadSize;
      }
    }
    if (hasGaps) notify(options, "GAP_DROPPED", zip.path);
  }

  try {
    if (old) yield* packOldEntries(old);
    for (const item of ordered.slice(outcomes.size)) yield* packer.add(item, packItem);
    yield* writer.finish(old?.comment);
  } finally {
    ahead.cancel();
  }
}
