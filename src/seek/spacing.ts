// How far apart an index's points are. The option table needs this, and must not load the code for indexes with it.

/** Closer points would store the same output twice in their windows. */
export const MIN_SPACING_BYTES = 32 * 1024;
export const DEFAULT_SPACING_BYTES = 10 * 1024 * 1024;
