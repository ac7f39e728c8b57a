// The one row of -l --quick for a file.

import { listedMember } from "../../archive/zip/record.js";
import { isSeekable, type SeekableSource } from "../../base/source.js";
import { runSync } from "../../base/work.js";
import { blankHeader, toMember } from "../../formats/header-fields.js";
import type { Member, MemberHeader } from "../../formats/types.js";
import { ignoring } from "../../io/errors.js";
import { readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import { bgzfOutputSize } from "../../seek/bgzf.js";
import { Locator } from "../../seek/locator.js";
import { findIndexPath } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import type { Pump } from "../pump.js";

const UNKNOWN = Number.NaN;

/** The first header's fields with the sizes of the whole file. A number that only decoding could tell is NaN. */
export async function quickRow({ source, path, stats }: Input, pump: Pump): Promise<Member> {
  const { directory } = pump.members;
  let header: MemberHeader | undefined = directory?.count ? listedMember(directory.record(0)) : undefined;
  if (!directory) await pump.until((event) => (header = event.type === "header" ? event.header : undefined));
  const row = toMember(header ?? blankHeader({ number: 0, inputOffset: 0, outputOffset: 0 }, "zip", "stored"));
  Object.assign(row, {
    compressedSize: stats.isFile() ? stats.size : UNKNOWN,
    size: UNKNOWN,
    payloadSize: UNKNOWN,
    checksum: UNKNOWN,
  });
  // A zip past 4 GiB without zip64 states only the lowest bits of its sizes.
  if (directory && !directory.place.isWrapped) {
    row.size = 0;
    for (const { size } of directory) row.size += size;
  } else if (row.format === "gzip" && path !== undefined && isSeekable(source)) {
    // The trailer's own length is never used, since it is wrong past 4 GiB and for several members.
    row.size = sealedSize(source, path) ?? bgzfOutputSize(source) ?? UNKNOWN;
  }
  return row;
}

function sealedSize(source: SeekableSource, path: string): number | undefined {
  const indexPath = findIndexPath(path);
  const stored = indexPath && ignoring("any error", () => readRegularIndexFile(systemPath(indexPath)));
  return stored ? runSync(new Locator(source, stored).totals())?.outputSize : undefined;
}
