import type { Result } from "./race.js";

const WIDTH = 640;
const LABEL_WIDTH = 170;
const LONGEST_BAR = 400;
const ROW_HEIGHT = 26;

/** An SVG with a bar for each result, the fastest first. */
export function chart(title: string, results: Result[]): string {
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
  const height = ROW_HEIGHT * (results.length + 2);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="13">
  <title>${title}</title>
  <rect width="${WIDTH}" height="${height}" fill="white"/>
  <text x="12" y="22" font-weight="bold">${title}</text>
${rows.join("")}</svg>\n`;
}
