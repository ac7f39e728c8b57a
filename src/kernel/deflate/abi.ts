// What the compressing kernel and its TypeScript face agree on. Both compilers read this file.

/** The most that one call compresses. */
export const CHUNK_BYTES = 1024 * 1024;
/** The most bytes before a chunk that its matches can reach. */
export const HISTORY_BYTES = 32768;

/** The history starts here, and the chunk follows it directly. The kernel's own tables lie below. */
export const INPUT = 1024 * 1024;
/** The kernel clears this many bytes after a chunk, so that it can read past the end with the same result each time. */
export const INPUT_SLACK_BYTES = 64;

export const OUTPUT = INPUT + HISTORY_BYTES + CHUNK_BYTES + INPUT_SLACK_BYTES;
/** A chunk of n bytes gives at most n + n / 512 + 16. */
export const MAX_OUTPUT_BYTES = CHUNK_BYTES + CHUNK_BYTES / 512 + 16;

/** Whole pages of 64 KiB. */
export const MEMORY_BYTES = 3 * 1024 * 1024 + 65536;

export const MAX_LEVEL = 12;
/** Levels from this one up parse near-optimally, and need a memory of OPTIMAL_MEMORY_BYTES. */
export const FIRST_OPTIMAL_LEVEL = 10;
export const OPTIMAL_MEMORY_BYTES = 32 * 1024 * 1024;
