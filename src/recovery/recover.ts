// Decodes what can be decoded of a damaged gzip file. docs/design.md describes the method.

import type { DecompressError, ErrorCode } from "../base/errors.js";
import { readAt, type SeekableSource } from "../base/source.js";
import type { StartPoint } from "../formats/types.js";
import { FIRST_MARKER } from "../kernel/inflate/abi.js";
import { endOfZeros, findHoles, type Hole, RESYNC_BYTES } from "./holes.js";
import { findGzipMember } from "./next-member.js";
import { Scanner } from "./scanner.js";
import { Budget, type Finding, type Search } from "./search.js";
import { atHeader, offsetOf, Segment } from "./segment.js";
import { SmallMembers } from "./small-members.js";
import { Survey } from "./survey.js";

const UNKNOWN_BYTE = "?".charCodeAt(0);
/** What it costs a `Budget` to diagnose and report one damaged place. */
const STEPS_PER_DAMAGE = 12_000;
/** Fewer bytes than this between two members cannot be what is left of a third. */
const SHORTEST_MEMBER_BYTES = 20;
const HEADER_FAULTS: readonly ErrorCode[] = [
  "EMPTY_INPUT",
  "UNKNOWN_FORMAT",
  "INVALID_HEADER",
  "HEADER_CHECKSUM_MISMATCH",
];

export function* recover(source: SeekableSource): Search {
  const recovery = new Recovery(source);
  let startPoint: StartPoint | undefined = atHeader(0, 1);
  while (startPoint) startPoint = yield* recovery.rescueFrom(startPoint);
}

class Recovery {
  readonly #scanner: Scanner;
  readonly #smallMembers: SmallMembers;
  readonly #budget = new Budget();
  #outputOffset = 0;
  #resolved = new Uint8Array();

  constructor(private readonly source: SeekableSource) {
    this.#scanner = new Scanner(source);
    this.#smallMembers = new SmallMembers(source);
  }

  /** Writes what there is of one member, or a run of sound ones, and returns where to go on. */
  *rescueFrom(startPoint: StartPoint): Search<StartPoint | undefined> {
    const run = startPoint.block ? undefined : yield* this.#smallMembers.write(startPoint);
    if (!run) return yield* this.#rescueMember(startPoint);
    this.#outputOffset += run.outputSize;
    return yield* this.#after(run.endOffset, run.lastMember);
  }

  *#rescueMember(startPoint: StartPoint): Search<StartPoint | undefined> {
    const survey = yield* Survey.of(this.source, startPoint);
    const { fault, reachedOffset } = survey;
    if (!fault && (!startPoint.block || survey.endsAtBoundary)) {
      yield* this.#write(startPoint, []);
      if (!startPoint.block) yield { type: "verified", count: survey.outputSize };
      return yield* this.#after(reachedOffset, startPoint.member);
    }
    const isHeaderFault = fault && HEADER_FAULTS.includes(fault.code);
    const next = yield* isHeaderFault ? this.#passHeader(startPoint, fault) : this.#rescueDamaged(startPoint, survey);
    return next && (yield* this.#withinBudget(next, survey));
  }

  /** Charges the budget for a damaged place, and for its dry run if that input will be read again. */
  *#withinBudget(next: StartPoint, failed: Survey): Search<StartPoint | undefined> {
    const offset = offsetOf(next);
    this.#budget.spend(STEPS_PER_DAMAGE + (offset < failed.reachedOffset ? failed.costSteps : 0));
    const { firstAffordableOffset } = this.#budget;
    if (offset >= firstAffordableOffset) return next;
    yield this.#fault(`the damage is too dense to try every place (byte ${offset})`);
    return yield* this.#skip(offset, yield* this.#scanner.nextStartPoint(firstAffordableOffset, next.member));
  }

  *#passHeader({ bitOffset, member }: StartPoint, fault: DecompressError): Search<StartPoint | undefined> {
    const offset = bitOffset / 8;
    yield this.#fault(fault.code === "UNKNOWN_FORMAT" ? `no gzip header at byte ${offset}` : fault.finding);
    const next = yield* this.#scanner.fixedBlockBehindHeader(offset, member);
    return yield* this.#skip(offset, next ?? (yield* this.#scanner.nextStartPoint(offset + 1, member)));
  }

  *#rescueDamaged(startPoint: StartPoint, survey: Survey): Search<StartPoint | undefined> {
    const { member } = startPoint;
    const { fault, reachedOffset } = survey;
    const startOutputOffset = this.#outputOffset;
    // A decoder notices damage late: the dry run may have gone on into the next member, or through zeroed sectors.
    const overrunOffset = yield* this.#findOverrun(startPoint, survey);
    const endOffset = Math.min(overrunOffset ?? reachedOffset, this.source.size);
    const holes = yield* findHoles(this.source, startPoint, endOffset);
    // A hole can be passed if the dry run fell into step again after it.
    const isWhole = survey.endsAtBoundary && overrunOffset === undefined;
    const inStepUpTo = isWhole ? endOffset : Math.min(survey.lastTrusted?.offset ?? 0, endOffset);
    const passableHoles = holes.filter((hole) => hole.endOffset + RESYNC_BYTES <= inStepUpTo);
    const fatalHole = holes.find((hole) => hole.endOffset + RESYNC_BYTES > inStepUpTo);
    yield* this.#write(startPoint, passableHoles, fatalHole?.startOffset ?? overrunOffset);

    if (fatalHole) {
      yield this.#fault(`the data gives way to zeros (member ${member}, byte ${fatalHole.startOffset})`);
      const next = yield* this.#scanner.nextStartPoint(fatalHole.endOffset - 1, member);
      return yield* this.#skip(fatalHole.startOffset, next);
    }
    if (overrunOffset !== undefined) {
      const gap = `the gap is at output byte ${this.#outputOffset}`;
      yield this.#fault(`the member breaks off, and another follows (member ${member}, byte ${overrunOffset}); ${gap}`);
      return atHeader(overrunOffset, member + 1);
    }
    if (fault?.code === "TRUNCATED") {
      yield this.#fault(fault.finding);
      // With no output, the file may not be cut at all: a damaged length in the header may have swallowed the rest.
      return survey.outputSize > 0 ? undefined : yield* this.#searchFrom(offsetOf(startPoint), startPoint);
    }
    // A wrong checksum condemns the whole member; invalid data only what came since the last sure block.
    const isLocal = survey.endOffset === undefined && passableHoles.length === 0;
    const suspectOutputOffset = startOutputOffset + (isLocal ? (survey.lastTrusted?.outputOffset ?? 0) : 0);
    if (fault) yield { type: "fault", message: fault.finding, suspectOutputOffset };
    return yield* survey.endsAtBoundary
      ? this.#after(reachedOffset, member)
      : this.#searchFrom(reachedOffset, startPoint);
  }

  /** The offset of another member's header, which the dry run took for data. */
  #findOverrun(startPoint: StartPoint, survey: Survey): Search<number | undefined> {
    const startOffset = Math.max(offsetOf(startPoint) + 1, survey.storedContentEnd);
    // A header right after a trailer is no overrun, but one at the very byte of a fault is.
    return this.#scanner.nextMember(startOffset, survey.endOffset ?? survey.reachedOffset + 1);
  }

  #fault(message: string): Finding {
    return { type: "fault", message, suspectOutputOffset: this.#outputOffset };
  }

  *#searchFrom(offset: number, failed: StartPoint): Search<StartPoint | undefined> {
    const freshOffset = Math.max(offset, offsetOf(failed) + 1);
    return yield* this.#skip(offset, yield* this.#scanner.nextStartPoint(freshOffset, failed.member));
  }

  /** After a member comes another, perhaps behind a separator such as a newline, or else zero padding to the end. */
  *#after(endOffset: number, member: number): Search<StartPoint | undefined> {
    if ((yield* endOfZeros(this.source, endOffset)) >= this.source.size) return undefined;
    const next = readAt(this.source, endOffset, 2 * SHORTEST_MEMBER_BYTES);
    // A log may have a separator after every record, so passing one must not count against the budget.
    const gapBytes = findGzipMember(next, SHORTEST_MEMBER_BYTES) ?? 0;
    return yield* this.#skip(endOffset, atHeader(endOffset + gapBytes, member + 1));
  }

  *#skip(startOffset: number, next: StartPoint | undefined): Search<StartPoint | undefined> {
    const endOffset = next ? offsetOf(next) : this.source.size;
    if (endOffset > startOffset) yield { type: "skipped", startOffset, endOffset };
    return next;
  }

  /** After a hole, decoding goes on with the codes of the same block, but treats all earlier output as unknown. */
  *#write(startPoint: StartPoint, holes: Hole[], stopOffset = Number.POSITIVE_INFINITY): Search {
    const segment = new Segment(this.source, startPoint);
    for (const { startOffset, endOffset } of holes) {
      yield* this.#writeBefore(segment, startOffset);
      yield* segment.passTo(endOffset + RESYNC_BYTES);
      yield { type: "skipped", startOffset, endOffset: endOffset + RESYNC_BYTES };
      if (!segment.isOver) segment.decoder.forgetHistory();
    }
    yield* this.#writeBefore(segment, stopOffset);
    segment.decoder.close();
  }

  *#writeBefore(segment: Segment, endOffset: number): Search {
    for (let event = segment.nextBefore(endOffset); event; event = segment.nextBefore(endOffset)) {
      if (event.type !== "data") continue;
      const isCells = segment.decoder.position.inflater.cellBytes === 2;
      const data = isCells ? this.#resolve(event.bytes) : { bytes: event.bytes, unknownBytes: 0 };
      this.#outputOffset += data.bytes.length;
      yield { type: "data", ...data };
    }
  }

  #resolve(output: Uint8Array): { bytes: Uint8Array; unknownBytes: number } {
    const cells = new Uint16Array(output.buffer, output.byteOffset, output.length / 2);
    if (this.#resolved.length < cells.length) this.#resolved = new Uint8Array(2 * cells.length);
    const bytes = this.#resolved.subarray(0, cells.length);
    let unknownBytes = 0;
    for (let at = 0; at < cells.length; at++) {
      const cell = cells[at] as number;
      bytes[at] = cell < FIRST_MARKER ? cell : UNKNOWN_BYTE;
      if (cell >= FIRST_MARKER) unknownBytes++;
    }
    return { bytes, unknownBytes };
  }
}
