// Writes deflate streams bit by bit (RFC 1951), valid or not.

export const END = { symbol: 256 };
const PRECODE_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const REPEAT_BITS = { 16: 2, 17: 3, 18: 7 };
/** A complete code for all 19 symbols. */
const WHOLE_PRECODE = [...Array(13).fill(4), ...Array(6).fill(5)];
const FIXED_SYMBOLS = [...Array(144).fill(8), ...Array(112).fill(9), ...Array(24).fill(7), ...Array(8).fill(8)];
const FIXED_DISTANCES = Array(32).fill(5);

function ranges(count, firstValue, extraBitsOf) {
  let base = firstValue;
  return Array.from({ length: count }, (_, code) => {
    const range = { code, base, bits: Math.max(0, extraBitsOf(code)) };
    base += 2 ** range.bits;
    return range;
  });
}

export const LENGTHS = [...ranges(28, 3, (code) => (code >> 2) - 1), { code: 28, base: 258, bits: 0 }];
export const DISTANCES = ranges(30, 1, (code) => (code >> 1) - 1);

export function match(length, distance) {
  const lengthRange = LENGTHS.findLast(({ base }) => base <= length);
  const distanceRange = DISTANCES.findLast(({ base }) => base <= distance);
  return {
    symbol: 257 + lengthRange.code,
    extra: length - lengthRange.base,
    distanceCode: distanceRange.code,
    distanceExtra: distance - distanceRange.base,
  };
}

/** A list of code lengths from an object such as `{ a: 1, 256: 1 }`. */
export function codeLengths(bySymbol, leastCount) {
  const lengths = Array(leastCount).fill(0);
  for (const [key, length] of Object.entries(bySymbol)) lengths[/^\d+$/.test(key) ? key : key.charCodeAt(0)] = length;
  return Array.from(lengths, (length) => length ?? 0);
}

function canonicalCodes(lengths) {
  const codes = [];
  for (let length = 1, next = 0; length <= 15; length++, next *= 2) {
    for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1))
      codes[symbol] = { value: next++, length };
  }
  return codes;
}

export class DeflateBuilder {
  #bytes = [];
  #bitCount = 0;

  bits(value, count) {
    for (let bit = 0; bit < count; bit++, this.#bitCount++) {
      this.#bytes[this.#bitCount >> 3] |= ((value >> bit) & 1) << (this.#bitCount & 7);
    }
    return this;
  }

  stored(content, { isLast = false, complement = ~content.length } = {}) {
    this.bits(Number(isLast), 3).bits(0, -this.#bitCount & 7);
    this.bits(content.length, 16).bits(complement, 16);
    for (const byte of Buffer.from(content)) this.bits(byte, 8);
    return this;
  }

  /** Tokens are strings of literals, `match(...)`, or `{ symbol }`. */
  fixed(tokens, { isLast = false } = {}) {
    return this.bits(Number(isLast), 1).bits(1, 2).#tokens(tokens, FIXED_SYMBOLS, FIXED_DISTANCES);
  }

  /** `spelling` lists the header's code lengths as they are written: a length, or `[repeat symbol, extra bits]`. */
  dynamic(tokens, { symbols, distances = [0], precode = WHOLE_PRECODE, spelling, isLast = false }) {
    this.bits(Number(isLast), 1).bits(2, 2);
    this.bits(symbols.length - 257, 5)
      .bits(distances.length - 1, 5)
      .bits(15, 4);
    for (const symbol of PRECODE_ORDER) this.bits(precode[symbol] ?? 0, 3);
    const codes = canonicalCodes(precode);
    for (const item of spelling ?? [...symbols, ...distances]) {
      const [symbol, extra] = Array.isArray(item) ? item : [item];
      this.#code(codes[symbol]).bits(extra, REPEAT_BITS[symbol] ?? 0);
    }
    return this.#tokens(tokens, symbols, distances);
  }

  /** Ends the stream with an empty block. */
  finish() {
    return this.fixed([END], { isLast: true }).toBuffer();
  }

  toBuffer() {
    return Buffer.from(this.#bytes);
  }

  #tokens(tokens, symbolLengths, distanceLengths) {
    const symbols = canonicalCodes(symbolLengths);
    const distances = canonicalCodes(distanceLengths);
    for (const token of tokens) {
      if (typeof token === "string") {
        for (const byte of Buffer.from(token, "latin1")) this.#code(symbols[byte]);
        continue;
      }
      this.#code(symbols[token.symbol]).bits(token.extra, LENGTHS[token.symbol - 257]?.bits ?? 0);
      if (token.distanceCode === undefined) continue;
      this.#code(distances[token.distanceCode]).bits(token.distanceExtra, DISTANCES[token.distanceCode]?.bits ?? 0);
    }
    return this;
  }

  #code({ value, length }) {
    for (let bit = length - 1; bit >= 0; bit--) this.bits(value >> bit, 1);
    return this;
  }
}
