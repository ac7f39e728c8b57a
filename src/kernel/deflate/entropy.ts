// Estimates of what an ideal code would spend on counted symbols.

/** Within 0.01 for positive values: the float's exponent, and a parabola through its fraction. */
export function log2(values: v128): v128 {
  const biased = f32x4.mul(f32x4.convert_i32x4_s(values), f32x4.splat(1 / <f32>(1 << 23)));
  const straight = f32x4.sub(biased, f32x4.splat(127));
  const fraction = f32x4.sub(straight, f32x4.floor(straight));
  const bulge = f32x4.mul(fraction, f32x4.sub(f32x4.splat(1), fraction));
  return f32x4.add(straight, f32x4.mul(bulge, f32x4.splat(0.3466)));
}

export function log2Of(value: f32): f32 {
  return f32x4.extract_lane(log2(f32x4.splat(value)), 0);
}

function sumOfLanes(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

// These take a u32 count of each symbol, and a `symbolCount` that is a multiple of four.

export function totalOf(counts: u32, symbolCount: u32): f32 {
  return sumUpTo(u32.MAX_VALUE, counts, symbolCount);
}

export function countUsedSymbols(counts: u32, symbolCount: u32): f32 {
  return sumUpTo(1, counts, symbolCount);
}

function sumUpTo(maxCount: u32, counts: u32, symbolCount: u32): f32 {
  let sums = i32x4.splat(0);
  for (const end = counts + 4 * symbolCount; counts < end; counts += sizeof<v128>()) {
    sums = i32x4.add(sums, i32x4.min_u(v128.load(counts), i32x4.splat(maxCount)));
  }
  return sumOfLanes(f32x4.convert_i32x4_s(sums));
}

export function entropyBits(counts: u32, symbolCount: u32): f32 {
  let totals = f32x4.splat(0);
  let weightedLogs = f32x4.splat(0);
  for (const end = counts + 4 * symbolCount; counts < end; counts += sizeof<v128>()) {
    const four = f32x4.convert_i32x4_s(v128.load(counts));
    totals = f32x4.add(totals, four);
    weightedLogs = f32x4.add(weightedLogs, f32x4.mul(four, log2(four)));
  }
  const total = sumOfLanes(totals);
  return total * log2Of(total) - sumOfLanes(weightedLogs);
}
