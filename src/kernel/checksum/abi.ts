// Every module has the checksums' tables at the same place, just above its registers.

export const CRC_TABLES = 256;
export const CRC_SCRATCH = CRC_TABLES + 4 * 1024;
export const CRC_SCRATCH_BYTES = 26 * 1024;
/** A module's own tables start here. */
export const CHECKSUM_END = CRC_SCRATCH + CRC_SCRATCH_BYTES;
