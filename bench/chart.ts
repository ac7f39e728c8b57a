import type { Result } from "./race.js";

const WIDTH = 640;
const LABEL_WIDTH = 170;
const LONGEST_BAR = 400;
const ROW_HEIGHT = 26;
const PLOT = { left: 64, right: 490, top: 36, bottom: 300 };
const GRID = "#e1e4e8";
const COLOURS = ["#1f6feb", "#54aeff", "#1a7f37", "#bc4c00", "#57606a"];

/** An SVG with a bar for each result, the fastest first. */
export function barChart(title: string, results: Result[]): string {
  const sorted = results.toSorted((first, second) => first.medianMs - second.medianMs);
  const slowestMs = Math.max(...results.map(({ medianMs }) => medianMs));
  const rows = sorted.map(({ name, medianMs }, at) => {
    const top = ROW_HEIGHT * (at + 1.5);
    const length = Math.round((LONGEST_BAR * medianMs) / slowestMs);
    const colour = name.startsWith("tsgunzip") ? "#1f6feb" : "#9aa4af";
    return `  <text x="${LABEL_WIDTH - 8}" y="${top + 14}" text-anchor="end">${name}</text>
  <rect x="${LABEL_WIDTH}" y="${top}" width="${length}" height="18" fill="${colour}"/>
  <text x="${LABEL_WIDTH + length + 6}" y="${top + 14}">${(medianMs / 1000).toFixed(2)} s</text>\n`;
  });
  return svg(title, ROW_HEIGHT * (results.length + 2), rows);
}

export interface Dot extends Result {
  sizeBytes: number;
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
  const timeTicks = [100, 200, 500, 1000, 2000, 5000, 10_000, 20_000]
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
  <text x="${PLOT.left - 6}" y="${y(sizeBytes) + 4}" text-anchor="end">${sizeBytes / 1e6} MB</text>\n`,
    );
  const lines = [...new Set(dots.map(({ name }) => name))].map((name, at) => {
    const colour = COLOURS[at % COLOURS.length];
    const points = dots
      .filter((dot) => dot.name === name)
      .map(({ medianMs, sizeBytes }) => [x(medianMs), y(sizeBytes)]);
    const marks = points.map(([left, top]) => `  <circle cx="${left}" cy="${top}" r="4" fill="${colour}"/>\n`);
    return `  <polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>
${marks.join("")}  <text x="${PLOT.right + 12}" y="${PLOT.top + 20 * (at + 1)}" fill="${colour}">${name}</text>\n`;
  });
  return svg(title, PLOT.bottom + 30, [...timeTicks, ...sizeTicks, ...lines]);
}

function svg(title: string, height: number, parts: string[]): string {
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="13">
  <title>${title}</title>
  <rect width="${WIDTH}" height="${height}" fill="white"/>
  <text x="12" y="22" font-weight="bold">${title}</text>
${parts.join("")}</svg>\n`;
}
