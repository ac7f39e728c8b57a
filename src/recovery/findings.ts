/** What recovery has to tell, in order. Offsets count bytes of the input unless their name says output. */
export type Finding =
  /** Valid until the next finding is asked for. */
  | { type: "data"; bytes: Uint8Array; unknownBytes: number }
  /** Only says that work goes on. */
  | { type: "progress"; offset: number }
  /** The output from `suspectOutputOffset` to the next gap may be wrong. */
  | { type: "fault"; message: string; suspectOutputOffset: number }
  /** That many bytes of the output passed a checksum. */
  | { type: "verified"; count: number }
  | { type: "skipped"; startOffset: number; endOffset: number };

export type Search<Result = void> = Generator<Finding, Result, void>;
