// What literals and matches are expected to cost, from the counts of the block so far.
//
// Such prices confirm themselves: what the parser has chosen looks cheap, and it may never find out that the other
// choice is cheaper. So all literals have one price, a symbol's price moves only a part of the way to what its count
// says, and whether matches or literals are the more common has little say.

import { distanceSymbol, END_OF_BLOCK, lengthSymbol } from "./alphabet";
import { entropyBits, log2, log2Of, totalOf } from "./entropy";
import { MAX_CODE_BITS } from "./huffman";
import { BLOCK_COUNTS, FIRST_DISTANCE, FIRST_PRECODE, SPARE_COUNTS, SYMBOL_PRICES } from "./layout";

/** Prices are in eighths of a bit. */
export const BIT: i32 = 8;
const MAX_LITERAL_PRICE: i32 = 10 * BIT;

// A literal's code says which byte it is, and that it is no match. The second part has a limit, or few
// literals would be dear, and so stay few.
const MAX_KIND_BITS: f32 = 1.5;
/** The second part is first guessed from the other: the cheaper bytes are, the more of the tokens will be literals. */
const KIND_BITS_PER_BYTE_BIT: f32 = 0.2;
/** A few bytes have little entropy, but get no code of their own that could use that. */
const FEW_BYTES_BITS: f32 = 40;

/** A block is taken to have each length and distance symbol this many times more than it has. */
const UNSEEN_COUNT: f32 = 10;
/** How far a price moves from EVEN_BITS to what the counts say. */
const TRUST: f32 = 0.75;
/** What a length or a distance symbol takes if sixteen of them are equally common. */
const EVEN_BITS: u32 = 4;

/** The mean price of a literal. */
export let literalPrice: i32 = 0;

/** For a chunk's first segment, whose bytes are all that is known. A run counts once, as the rest will be a match. */
export function priceLiteralsOfBytes(start: u32, end: u32): void {
  memory.fill(SPARE_COUNTS, 0, 4 * END_OF_BLOCK);
  for (let at = start, previous = END_OF_BLOCK; at < end; at++) {
    const byte = <u32>load<u8>(at);
    store<u32>(4 * byte, load<u32>(4 * byte, SPARE_COUNTS) + <u32>(byte !== previous), SPARE_COUNTS);
    previous = byte;
  }
  const byteBits = (entropyBits(SPARE_COUNTS, END_OF_BLOCK) + FEW_BYTES_BITS) / totalOf(SPARE_COUNTS, END_OF_BLOCK);
  setLiteralPrice(byteBits, KIND_BITS_PER_BYTE_BIT * byteBits);
}

export function priceLiteralsOfBlock(): void {
  const literals = totalOf(BLOCK_COUNTS, END_OF_BLOCK) + 1;
  const tokens = totalOf(BLOCK_COUNTS, FIRST_DISTANCE) + 1;
  setLiteralPrice(entropyBits(BLOCK_COUNTS, END_OF_BLOCK) / literals, log2Of(tokens / literals));
}

function setLiteralPrice(byteBits: f32, kindBits: f32): void {
  literalPrice = min(<i32>(<f32>BIT * (max<f32>(byteBits, 1) + min(kindBits, MAX_KIND_BITS))), MAX_LITERAL_PRICE);
}

/** For the lazy parser. Lengths are priced among themselves, as if every token were a match. */
export function priceMatches(): void {
  priceSymbols(END_OF_BLOCK, FIRST_DISTANCE, UNSEEN_COUNT, TRUST);
  priceSymbols(FIRST_DISTANCE, FIRST_PRECODE, UNSEEN_COUNT, TRUST);
}

/** Sets SYMBOL_PRICES from BLOCK_COUNTS. With no `trust` in them, every price would be EVEN_BITS. */
export function priceSymbols(first: u32, end: u32, unseenCount: f32, trust: f32): void {
  const totalBits = log2Of(totalOf(BLOCK_COUNTS + 4 * first, end - first) + unseenCount * <f32>(1 << EVEN_BITS));
  for (let at = 4 * first; at < 4 * end; at += sizeof<v128>()) {
    const counts = f32x4.add(f32x4.convert_i32x4_s(v128.load(at, BLOCK_COUNTS)), f32x4.splat(unseenCount));
    const ideal = f32x4.sub(f32x4.splat(totalBits), log2(counts));
    const bits = f32x4.pmin(f32x4.pmax(ideal, f32x4.splat(1)), f32x4.splat(<f32>MAX_CODE_BITS));
    const blend = f32x4.add(f32x4.mul(bits, f32x4.splat(trust)), f32x4.splat(<f32>EVEN_BITS * (<f32>1 - trust)));
    v128.store(at, i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(blend, f32x4.splat(<f32>BIT)))), SYMBOL_PRICES);
  }
}

/** Of its code alone, without extra bits. */
export function symbolPrice(symbol: u32): i32 {
  return load<i32>(4 * symbol, SYMBOL_PRICES);
}

/** The distance takes an extra bit for each doubling. Lengths with extra bits are too long to be in doubt. */
export function matchPrice(length: u32, distance: u32): i32 {
  const codesPrice = symbolPrice(lengthSymbol(length)) + symbolPrice(FIRST_DISTANCE + distanceSymbol(distance));
  return codesPrice + BIT * (31 - <i32>clz(distance));
}
