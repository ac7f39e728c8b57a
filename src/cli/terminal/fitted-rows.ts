// The form of -l for a terminal.

import type { Member } from "../../formats/types.js";
import { checksumText, gzipDateText, type MemberRows, NO_SIZES, type Sizes, sizeTexts, sum } from "./member-rows.js";
import { printable, timeText } from "./printable.js";
import { type Column, Table } from "./table.js";

/** A longer run of nameless members becomes one row. */
const MAX_UNFOLDED_MEMBERS = 8;

const COLUMNS = [
  { title: "#", importance: 10 },
  { title: "method", importance: 2 },
  { title: "crc", importance: 7 },
  { title: "date", importance: 1 },
  { title: "offset", importance: 4 },
  { title: "compressed", importance: 9 },
  { title: "uncompressed", importance: 11 },
  { title: "ratio", importance: 6 },
  { title: "filename", importance: 12, leastWidth: 10 },
  { title: "modified", importance: 3, leastWidth: 20 },
  { title: "stored_name", importance: 8, leastWidth: 20 },
  { title: "comment", importance: 5, leastWidth: 10 },
] as const satisfies Column[];

type Cells = Partial<Record<(typeof COLUMNS)[number]["title"], string>>;

/** Nameless members that follow each other in one input. */
interface Stretch {
  /** The rows of its first members. */
  rows: Cells[];
  count: number;
  lastNumber: number;
  sizes: Sizes;
}

export class FittedRows implements MemberRows {
  readonly #table: Table;
  #stretch: Stretch | undefined;
  #rowCount = 0;

  constructor(width: number, print: (lines: string) => void) {
    this.#table = new Table(COLUMNS, width, print);
  }

  add(member: Member, name: string, outputTime: Date | undefined): void {
    if (member.name || member.comment) {
      this.endInput();
      this.#addRow(memberCells(member, name, outputTime));
      return;
    }
    this.#stretch ??= { rows: [], count: 0, lastNumber: 0, sizes: NO_SIZES };
    const stretch = this.#stretch;
    if (++stretch.count <= MAX_UNFOLDED_MEMBERS) stretch.rows.push(memberCells(member, name, outputTime));
    stretch.lastNumber = member.number;
    stretch.sizes = sum(stretch.sizes, member);
  }

  endInput(): void {
    const stretch = this.#stretch;
    this.#stretch = undefined;
    if (!stretch) return;
    for (const row of stretch.count > MAX_UNFOLDED_MEMBERS ? [foldedCells(stretch)] : stretch.rows) this.#addRow(row);
  }

  flush(): void {
    this.#table.flush();
  }

  finish(totals: Sizes): void {
    if (this.#rowCount > 1) this.#addRow({ ...sizeCells(totals), filename: "(totals)" });
    this.flush();
  }

  #addRow(cells: Cells): void {
    this.#rowCount++;
    this.#table.add(COLUMNS.map(({ title }) => cells[title] ?? ""));
  }
}

function sizeCells(sizes: Sizes): Cells {
  const [compressed, uncompressed, ratio] = sizeTexts(sizes);
  return { compressed, uncompressed, ratio: ratio.trim() };
}

function memberCells(member: Member, name: string, outputTime: Date | undefined): Cells {
  const cells = sizeCells(member);
  cells["#"] = String(member.number);
  // A zip is there for its own names, so they stand in the first column for names, which is never left out.
  const isZip = member.format === "zip";
  cells.filename = printable(isZip ? (member.name ?? "") : name);
  cells.modified = member.mtime ? timeText(member.mtime) : "";
  cells.stored_name = isZip ? "" : printable(member.name ?? "");
  cells.comment = printable(member.comment ?? "");
  if (!outputTime) return cells;
  const crc = member.checksum === null ? "" : checksumText(member.checksum);
  return { ...cells, method: member.method, crc, date: gzipDateText(outputTime), offset: String(member.offset) };
}

/** The one row for a long stretch. It shows only what holds for all its members: their sums, and where they start. */
function foldedCells({ rows: [first = {}], lastNumber, sizes }: Stretch): Cells {
  return {
    ...sizeCells(sizes),
    "#": `${first["#"]}-${lastNumber}`,
    filename: first.filename ?? "",
    offset: first.offset ?? "",
  };
}
