// The layout of a tar header (POSIX's ustar, with GNU's and star's additions), for the reader and the writer.

export const BLOCK_BYTES = 512;

export type Field = readonly [offset: number, length: number];

export const FIELDS = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: [148, 8],
  type: [156, 1],
  linkTarget: [157, 100],
  /** With the version. */
  magic: [257, 8],
  deviceMajor: [329, 8],
  deviceMinor: [337, 8],
  prefix: [345, 155],
} as const satisfies Record<string, Field>;

export const USTAR_MAGIC = "ustar\x0000";

/** The sum of a header's bytes, in which the checksum's own count as spaces. */
export function headerSum(header: Uint8Array | Int8Array): number {
  const [offset, length] = FIELDS.checksum;
  let sum = length * 0x20;
  for (let at = 0; at < offset; at++) sum += header[at] as number;
  for (let at = offset + length; at < BLOCK_BYTES; at++) sum += header[at] as number;
  return sum;
}

/** What fills the last block of data. */
export function paddingBytes(dataBytes: number): number {
  return (BLOCK_BYTES - (dataBytes % BLOCK_BYTES)) % BLOCK_BYTES;
}
