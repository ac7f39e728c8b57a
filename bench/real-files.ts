// Real files of many kinds, from Debian's packages.

import fs from "node:fs";
import { join } from "node:path";
import { gunzipSync, inflateSync } from "node:zlib";

interface Kind {
  debianPackage: string;
  folder: string;
  /** Picks paths in the folder. */
  paths: RegExp;
  maxFileBytes?: number;
}

const SHARE = "/usr/share";
const MAX_KIND_BYTES = 8_000_000;
const PNG_SIGNATURE_BYTES = 8;

export const REAL_KINDS: Record<string, Kind> = {
  charmaps: { debianPackage: "locales", folder: "i18n/charmaps", paths: /./ },
  zoneinfo: { debianPackage: "tzdata", folder: "zoneinfo", paths: /^[A-Z]/ },
  FASTA: { debianPackage: "htslib-test", folder: "htslib-test/test", paths: /\.fa$/ },
  SAM: { debianPackage: "samtools-test", folder: "samtools/test", paths: /\.sam$/ },
  VCF: { debianPackage: "python-pyvcf-examples", folder: "doc/python3-vcf/test", paths: /\.vcf(\.gz)?$/ },
  BED: { debianPackage: "bedtools-test", folder: "bedtools/data", paths: /\.bed(\.gz)?$/ },
  CSV: { debianPackage: "ieee-data", folder: "ieee-data", paths: /\.csv$/ },
  "Unicode tables": { debianPackage: "unicode-data", folder: "unicode", paths: /^[C-Z]\w+\.txt$/ },
  fonts: {
    debianPackage: "fonts-dejavu-core",
    folder: "fonts/truetype/dejavu",
    paths: /Sans(Mono)?\.ttf$|Serif\.ttf$/,
  },
  "PNG scanlines": { debianPackage: "golang-1.19-src", folder: "go-1.19/src/image/testdata", paths: /\.png$/ },
  "files under 1 KB": { debianPackage: "golang-1.19-src", folder: "go-1.19/src", paths: /./, maxFileBytes: 1000 },
};

/** The contents, unpacked, up to about 8 MB in all. There are none if the package is not installed. */
export function realFiles({ folder, paths, maxFileBytes = Number.POSITIVE_INFINITY }: Kind): Buffer[] {
  const root = join(SHARE, folder);
  const names = fs.existsSync(root) ? fs.readdirSync(root, { recursive: true, encoding: "utf8" }) : [];
  const contents: Buffer[] = [];
  let totalBytes = 0;
  for (const name of names.filter((name) => paths.test(name)).sort()) {
    const stats = fs.lstatSync(join(root, name));
    if (!stats.isFile() || stats.size > maxFileBytes || totalBytes >= MAX_KIND_BYTES) continue;
    const file = fs.readFileSync(join(root, name));
    const content = maxFileBytes === Number.POSITIVE_INFINITY ? unpacked(name, file) : file;
    contents.push(content);
    totalBytes += content.length;
  }
  return contents;
}

function unpacked(name: string, file: Buffer): Buffer {
  if (name.endsWith(".gz")) return gunzipSync(file);
  return name.endsWith(".png") ? scanlinesOf(file) : file;
}

/** A chunk has a length, a type, its data and a CRC. */
function scanlinesOf(png: Buffer): Buffer {
  const pieces: Buffer[] = [];
  for (let at = PNG_SIGNATURE_BYTES; at < png.length; at += 12 + png.readUInt32BE(at)) {
    if (png.toString("latin1", at + 4, at + 8) === "IDAT")
      pieces.push(png.subarray(at + 8, at + 8 + png.readUInt32BE(at)));
  }
  return inflateSync(Buffer.concat(pieces));
}
