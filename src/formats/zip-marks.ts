// What is needed to recognize a zip. It is apart from the code that reads zips, which is loaded only for a zip.

export const ZIP_ENTRY = [0x50, 0x4b, 3, 4];
export const EMPTY_ZIP = [0x50, 0x4b, 5, 6];
/** What tools that can split an archive put in front of it, whether or not they then had to. */
export const SPANNING_MARKERS = [
  [0x50, 0x4b, 7, 8, ...ZIP_ENTRY],
  [0x50, 0x4b, 0x30, 0x30, ...ZIP_ENTRY],
];
/** A flag in an entry's header. */
export const IS_ENCRYPTED = 0x01;

export const SPLIT_ARCHIVE = "this is one part of a split zip archive, which is not supported";
