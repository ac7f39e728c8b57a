import { columnsOf, fitted } from "./printable.js";

/** Rows wait to be measured, but no more than this many. */
const MAX_WAITING_ROWS = 1000;

export interface Column {
  title: string;
  /** Text is set to the left, and may be cut down to this width. A column without it is set right, and never cut. */
  leastWidth?: number;
  /** Where the columns do not fit, the least important is left out first. */
  importance: number;
}

/** A cell for each column, of printable text. */
export type Row = string[];

/** Lays rows out within a width, without the columns that are empty. The titles come again if the layout changes. */
export class Table {
  /** Of each column's widest cell so far. */
  readonly #cellWidths: number[];
  #waiting: Row[] = [];
  #shownTitles = "";

  constructor(
    private readonly columns: readonly Column[],
    private readonly width: number,
    private readonly print: (lines: string) => void,
  ) {
    this.#cellWidths = columns.map(() => 0);
  }

  add(row: Row): void {
    const cells = row.map((cell, at) => (this.columns[at]?.leastWidth ? fitted(cell, this.width) : cell));
    cells.forEach((cell, at) => {
      this.#cellWidths[at] = Math.max(this.#cellWidths[at] as number, columnsOf(cell));
    });
    if (this.#waiting.push(cells) >= MAX_WAITING_ROWS) this.flush();
  }

  flush(): void {
    if (this.#waiting.length === 0) return;
    const places = this.#layOut();
    const lines = this.#waiting.map((row) => lineOf(row, places));
    const titles = lineOf(
      this.columns.map(({ title }) => title),
      places,
    );
    if (titles !== this.#shownTitles) lines.unshift(titles);
    this.#shownTitles = titles;
    this.#waiting = [];
    this.print(lines.join("\n"));
  }

  #layOut(): Place[] {
    let places = this.columns.flatMap((column, at) => {
      const cellWidth = this.#cellWidths[at] as number;
      const width = Math.max(cellWidth, column.title.length);
      return cellWidth > 0 ? [{ column, at, width, leastWidth: Math.min(width, column.leastWidth ?? width) }] : [];
    });
    const excessOf = (key: "width" | "leastWidth") =>
      places.reduce((sum, place) => sum + place[key] + 1, -1) - this.width;
    while (excessOf("leastWidth") > 0 && places.length > 1) {
      const lowest = Math.min(...places.map(({ column }) => column.importance));
      places = places.filter(({ column }) => column.importance > lowest);
    }
    const slackOf = ({ width, leastWidth }: Place) => width - leastWidth;
    for (let excess = excessOf("width"); excess > 0; excess--) {
      places.reduce((most, place) => (slackOf(place) > slackOf(most) ? place : most)).width--;
    }
    return places;
  }
}

/** A column that is shown. */
interface Place {
  column: Column;
  at: number;
  width: number;
  leastWidth: number;
}

function lineOf(row: Row, places: Place[]): string {
  const cells = places.map(({ column, at, width }) => {
    const cell = fitted(row[at] as string, width);
    const padding = " ".repeat(width - columnsOf(cell));
    return column.leastWidth ? cell + padding : padding + cell;
  });
  return cells.join(" ").trimEnd();
}
