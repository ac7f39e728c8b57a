import type { Result } from "./race.js";

const WIDTH = 640;
const LABEL_WIDTH = 170;
const LONGEST_BAR = 400;
const ROW_HEIGHT = 26;
const PLOT = { left: 64, right: 490, top: 56, bottom: 320 };
const GRID = "#e1e4e8";
/** A program has one colour in all charts. The first pattern that fits its name counts. */
const COLOURS: [RegExp, string][] = [
  [/^ts.*--threads 1/, "#54aeff"],
  [/^ts/, "#0a4fb5"],
  [/^libdeflate/, "#1a7f37"],
  [/^pigz/, "#bc4c00"],
  [/^igzip/, "#8250df"],
  [/^node/, "#9a6700"],
  [/^zopfli/, "#bf3989"],
];
const OTHER_COLOUR = "#57606a";

function colourOf(name: string): string {
  return COLOURS.find(([pattern]) => pattern.test(name))?.[1] ?? OTHER_COLOUR;
}

function axisTitle(text: string, left: number, top: number, anchor = "middle"): string {
  return `  <text x="${left}" y="${top}" text-anchor="${anchor}" font-style="italic">${text}</text>\n`;
}

/** An SVG with a bar for each result, the fastest first. */
export function barChart(title: string, results: Result[]): string {
  const sorted = results.toSorted((first, second) => first.medianMs - second.medianMs);
  const slowestMs = Math.max(...results.map(({ medianMs }) => medianMs));
  const rows = sorted.map(({ name, medianMs }, at) => {
    const top = ROW_HEIGHT * (at + 1.5);
    const length = Math.round((LONGEST_BAR * medianMs) / slowestMs);
    return `  <text x="${LABEL_WIDTH - 8}" y="${top + 14}" text-anchor="end">${name}</text>
  <rect x="${LABEL_WIDTH}" y="${top}" width="${length}" height="18" fill="${colourOf(name)}"/>
  <text x="${LABEL_WIDTH + length + 6}" y="${top + 14}">${(medianMs / 1000).toFixed(2)} s</text>\n`;
  });
  const height = ROW_HEIGHT * (results.length + 2.5);
  return svg(title, height, [
    ...rows,
    axisTitle("Time in seconds; shorter is better", LABEL_WIDTH, height - 10, "start"),
  ]);
}

export interface Dot extends Result {
  sizeBytes: number;
  level?: number;
}

/** An SVG with a line of dots for each compressor: size against time, which has a logarithmic scale. */
export function dotChart(title: string, dots: Dot[]): string {
  const scale = (values: number[], from: number, to: number) => {
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return (value: number) => Math.round(from + ((to - from) * (value - least)) / (most - least));
  };
  const logX = scale(
    dots.map(({ medianMs }) => Math.log(medianMs)),
    PLOT.left + 20,
    PLOT.right - 20,
  );
  const x = (timeMs: number) => logX(Math.log(timeMs));
  const y = scale(
    dots.map(({ sizeBytes }) => sizeBytes),
    PLOT.bottom - 20,
    PLOT.top + 20,
  );
  const timeTicks = [100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000]
    .filter((timeMs) => x(timeMs) >= PLOT.left && x(timeMs) <= PLOT.right)
    .map(
      (timeMs) => `  <path d="M${x(timeMs)} ${PLOT.top}V${PLOT.bottom}" stroke="${GRID}"/>
  <text x="${x(timeMs)}" y="${PLOT.bottom + 18}" text-anchor="middle">${timeMs / 1000} s</text>\n`,
    );
  const sizes = dots.map(({ sizeBytes }) => sizeBytes);
  const stepBytes = 10 ** Math.floor(Math.log10(Math.max(...sizes) - Math.min(...sizes)));
  const sizeTicks = Array.from({ length: 12 }, (_, at) => stepBytes * (Math.floor(Math.min(...sizes) / stepBytes) + at))
    .filter((sizeBytes) => y(sizeBytes) >= PLOT.top && y(sizeBytes) <= PLOT.bottom)
    .map(
      (sizeBytes) => `  <path d="M${PLOT.left} ${y(sizeBytes)}H${PLOT.right}" stroke="${GRID}"/>
  <text x="${PLOT.left - 6}" y="${y(sizeBytes) + 4}" text-anchor="end">${sizeBytes < 1e6 ? `${sizeBytes / 1e3} KB` : `${sizeBytes / 1e6} MB`}</text>\n`,
    );
  const lines = [...new Set(dots.map(({ name }) => name))].map((name, at) => {
    const colour = colourOf(name);
    const own = dots.filter((dot) => dot.name === name);
    const points = own.map(({ medianMs, sizeBytes }) => [x(medianMs), y(sizeBytes)]);
    const marks = points.map(
      ([left, top = 0], index) => `  <circle cx="${left}" cy="${top}" r="8" fill="${colour}" stroke="white"/>
  <text x="${left}" y="${top + 3}" text-anchor="middle" font-size="9" fill="white">${own[index]?.level ?? ""}</text>\n`,
    );
    return `  <polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>
${marks.join("")}  <text x="${PLOT.right + 12}" y="${PLOT.top + 20 * (at + 1)}" fill="${colour}">${name}</text>\n`;
  });
  const titles = [
    axisTitle("Size of the output; each dot shows its level", 12, PLOT.top - 10, "start"),
    axisTitle("Time, on a logarithmic scale", (PLOT.left + PLOT.right) / 2, PLOT.bottom + 38),
  ];
  return svg(title, PLOT.bottom + 50, [...timeTicks, ...sizeTicks, ...titles, ...lines]);
}

function svg(title: string, height: number, parts: string[]): string {
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="13">
  <title>${title}</title>
  <rect width="${WIDTH}" height="${height}" fill="white"/>
  <text x="12" y="22" font-weight="bold">${title}</text>
${parts.join("")}</svg>\n`;
}
