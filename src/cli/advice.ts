// What the command advises against a fault of the data. It goes by codes, and names options and tools.

import { type DecompressError, type Detail, type ErrorCode, isDamage } from "../base/errors.js";

/** A tool of the same name decompresses each of these. */
export const OTHER_COMPRESSORS: readonly (Detail | undefined)[] = ["xz", "bzip2", "zstd", "lz4", "lzip"];

const ADVICE: Partial<Record<Detail | ErrorCode, string>> = {
  OUTPUT_LIMIT: "raise --max-output to allow more",
  DICTIONARY_NEEDED: "give it with --dictionary",
  UNSUPPORTED: "use 7z",
  encrypted: "give it with -P or --password-file",
  "bzip2 method": "use unzip or 7z",
  "lzma method": "use 7z or bsdtar",
  "zstd method": "use bsdtar",
  volume: "use tar -M",
  tar: "use tsgunzip -x",
  raw: "use --format raw",
  splitZip: "use 7z",
  "7z": "use 7z",
  rar: "use unrar",
  lha: "use lha",
  pack: "use GNU gzip -d",
  lzh: "use GNU gzip -d",
  gitLfs: "run git lfs pull",
  base64: "use base64 -d first",
  base64Gzip: "use base64 -d first",
};

export function withAdvice(finding: string, advice: string | undefined): string {
  return advice ? `${finding}; ${advice}` : finding;
}

export function adviceOn(detail: Detail): string | undefined {
  return OTHER_COMPRESSORS.includes(detail) ? `use ${detail} -d` : ADVICE[detail];
}

/** `hasPassword` says that the user has given one. */
export function adviceAgainst(fault: DecompressError, isGzip: boolean, hasPassword: boolean): string | undefined {
  const { code, detail } = fault;
  if (detail === "encrypted" && hasPassword)
    return "decrypting needs the zip's directory, so use -x, or -x --recover if the zip is cut";
  if (detail) return adviceOn(detail) ?? ADVICE[code];
  if (code === "UNSUPPORTED") return undefined;
  return ADVICE[code] ?? (isGzip && isDamage(fault) ? "--recover may rescue data" : undefined);
}
