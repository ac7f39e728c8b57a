// Seeded sample data, so that the benchmark and the tests need no files.

type Random = (bound: number) => number;

function seededRandom(seed: number): Random {
  let state = seed * 2654435761 + 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

/** Favours small numbers, as the words of a language do. */
function skewed(random: Random, bound: number): number {
  return Math.floor(bound ** (random(1e6) / 1e6)) - 1;
}

function letters(random: Random, alphabet: string, count: number): string {
  let text = "";
  while (text.length < count) text += alphabet[random(alphabet.length)];
  return text;
}

function vocabulary(random: Random): () => string {
  const words = Array.from({ length: 8000 }, () => letters(random, "eeettaaooiinnsshrdlcumwfgypbvk", 2 + random(8)));
  return () => words[skewed(random, words.length)] ?? "";
}

function noise(random: Random, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  for (let at = 0; at < size; at++) bytes[at] = random(256);
  return bytes;
}

/** For each kind of data, a maker of its records. */
const RECORD_MAKERS = {
  text(random: Random) {
    const word = vocabulary(random);
    return () => {
      let line = "";
      for (let count = 4 + random(12); count > 1; count--) line += `${word()} `;
      return `${line}${word()}.\n`;
    };
  },
  logs(random: Random) {
    const word = vocabulary(random);
    let timeMs = Date.UTC(2024, 0, 1);
    let second = { startMs: 0, text: "" };
    // This is twice as fast as JSON.stringify and a Date for each record, and the tests make many megabytes of it.
    return () => {
      timeMs += random(50);
      const startMs = timeMs - (timeMs % 1000);
      if (startMs !== second.startMs) second = { startMs, text: new Date(startMs).toISOString().slice(0, -4) };
      return (
        `{"time":"${second.text}${String(timeMs - startMs).padStart(3, "0")}Z",` +
        `"level":"${["info", "info", "info", "warn", "error"][random(5)]}",` +
        `"client":"10.0.${skewed(random, 256)}.${random(256)}",` +
        `"path":"/api/${word()}/${word()}",` +
        `"status":${[200, 200, 200, 304, 404, 500][random(6)]},` +
        `"ms":${skewed(random, 2000)},` +
        `"request":"${letters(random, "0123456789abcdef", 12)}"}\n`
      );
    };
  },
  fastq(random: Random) {
    let read = 0;
    return () => `@run1.${++read}\n${letters(random, "ACGT", 100)}\n+\n${letters(random, "FFFFFFFFFF::,#", 100)}\n`;
  },
  base64: (random: Random) => () => `${noise(random, 57).toString("base64")}\n`,
  binary(random: Random) {
    let id = 0;
    return () => {
      const record = Buffer.alloc(24);
      record.writeUInt32LE(id++, 0);
      record.writeUInt32LE(skewed(random, 1e6), 4);
      record.writeFloatLE(random(1e4) / 8, 8);
      record.writeUInt16LE(skewed(random, 300), 16);
      return record;
    };
  },
  incompressible: (random: Random) => () => noise(random, 4096),
  repetitive(random: Random) {
    return () => letters(random, "abcdefgh", 1 + random(40)).repeat(200 + random(800));
  },
};

/** Data that misleads a compressor: its first or longest match is seldom the cheapest. */
const MISLEADING_MAKERS = {
  fasta: (random: Random) => () => `${letters(random, "AAACCGGTTT", 60)}\n`,
  intervals(random: Random) {
    let start = 0;
    let count = 0;
    return () => {
      start += skewed(random, 3000);
      return `chr1\t${start}\t${start + 20 + random(400)}\tpeak${++count}\t${random(1000)}\t${"+-"[random(2)]}\n`;
    };
  },
  numbers(random: Random) {
    let number = random(1e6);
    return () => `${number++}\n`;
  },
  charmap(random: Random) {
    let character = 0x4e00;
    let code = 0x8140;
    return () => {
      character += 1 + skewed(random, 8);
      const bytes = (code++).toString(16).replace(/../g, "/x$&");
      return `<U${character.toString(16).toUpperCase()}>     ${bytes}     <CJK>\n`;
    };
  },
  decimals: (random: Random) => () => `${Array.from({ length: 8 }, () => (random(1e6) / 1e3).toFixed(3))}\n`,
  runs(random: Random) {
    const record = Array.from("0123456789", (digit) => digit.repeat(50 + random(100))).join("");
    return () => record;
  },
};

const MAKERS = { ...RECORD_MAKERS, ...MISLEADING_MAKERS };

export type SampleKind = keyof typeof MAKERS;
export const SAMPLE_KINDS = Object.keys(RECORD_MAKERS) as SampleKind[];
export const MISLEADING_KINDS = Object.keys(MISLEADING_MAKERS) as SampleKind[];

export function sample(kind: SampleKind, sizeBytes: number, seed = 1): Buffer {
  const nextRecord = MAKERS[kind](seededRandom(seed));
  const bytes = Buffer.alloc(sizeBytes);
  for (let filled = 0; filled < sizeBytes; ) {
    const record = nextRecord();
    filled += typeof record === "string" ? bytes.write(record, filled, "latin1") : record.copy(bytes, filled);
  }
  return bytes;
}
