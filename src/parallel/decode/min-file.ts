/** For a smaller file, handing over a job costs about what it saves. */
export const MIN_FILE_BYTES = 32 * 1024;
