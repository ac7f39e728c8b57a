// Adler-32 (RFC 1950, 8.2), sixteen bytes at a time.

const MODULUS: u32 = 65521;
/** The most bytes after which neither sum can have passed 32 bits. */
const RUN_BYTES: usize = 5552;

export function adler32(previous: u32, start: usize, length: usize): u32 {
  let sum = previous & 0xffff;
  let sumOfSums = previous >> 16;
  const end = start + length;

  while (end - start >= 16) {
    const runBytes = min(end - start, RUN_BYTES) & ~15;
    let sums = i32x4.splat(0);
    let earlierSums = i32x4.splat(0);
    let weighted = i32x4.splat(0);
    for (const runEnd = start + runBytes; start < runEnd; start += 16) {
      const low = v128.load8x8_u(start);
      const high = v128.load8x8_u(start, 8);
      earlierSums = i32x4.add(earlierSums, sums);
      sums = i32x4.add(sums, i32x4.dot_i16x8_s(i16x8.add(low, high), i16x8.splat(1)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(low, i16x8(16, 15, 14, 13, 12, 11, 10, 9)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(high, i16x8(8, 7, 6, 5, 4, 3, 2, 1)));
    }
    sumOfSums = (sumOfSums + sum * <u32>runBytes + 16 * addLanes(earlierSums) + addLanes(weighted)) % MODULUS;
    sum = (sum + addLanes(sums)) % MODULUS;
  }

  for (; start < end; start++) {
    sum += load<u8>(start);
    sumOfSums += sum;
  }
  return ((sumOfSums % MODULUS) << 16) | (sum % MODULUS);
}

export function addLanes(lanes: v128): u32 {
  const pairs = i32x4.add(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1);
}
