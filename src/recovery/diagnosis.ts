// A decoder notices damage late: it may have run on into the next member, or through zeroed sectors.

import type { SeekableSource } from "../base/source.js";
import type { StartPoint } from "../formats/setup.js";
import type { Search } from "./findings.js";
import { findHoles, type Hole, RESYNC_BYTES } from "./holes.js";
import type { Scanner } from "./scanner.js";
import type { Survey } from "./survey.js";

export interface Diagnosis {
  /** The header of another member, which the dry run took for data. */
  overrunOffset: number | undefined;
  /** Holes after which the dry run fell into step again. */
  passableHoles: Hole[];
  /** The hole after which it did not. */
  fatalHole: Hole | undefined;
}

export function* diagnose(
  source: SeekableSource,
  scanner: Scanner,
  startPoint: StartPoint,
  survey: Survey,
): Search<Diagnosis> {
  const { reachedOffset } = survey;
  const searchStart = Math.max(Math.floor(startPoint.bitOffset / 8) + 1, survey.storedContentEnd);
  // A header right after a trailer is no overrun, but one at the very byte of a fault is.
  const overrunOffset = yield* scanner.nextMember(searchStart, survey.endOffset ?? reachedOffset + 1);
  const endOffset = Math.min(overrunOffset ?? reachedOffset, source.size);

  const isWhole = survey.endsAtBoundary && overrunOffset === undefined;
  const inStepUpTo = isWhole ? endOffset : Math.min(survey.lastTrusted?.offset ?? 0, endOffset);
  const holes = yield* findHoles(source, startPoint, endOffset);
  const isPassable = (hole: Hole) => hole.endOffset + RESYNC_BYTES <= inStepUpTo;
  return {
    overrunOffset,
    passableHoles: holes.filter(isPassable),
    fatalHole: holes.find((hole) => !isPassable(hole)),
  };
}
