import { addLanes } from "./adler32";

const NEWLINE: i8 = 10;
const STEP_BYTES: usize = 64;
/** A lane counts up to four newlines a step, and must not pass 255. */
const RUN_BYTES: usize = 63 * STEP_BYTES;

export function countNewlines(start: usize, length: usize): u32 {
  const end = start + length;
  const newlines = i8x16.splat(NEWLINE);
  let totals = i32x4.splat(0);
  while (end - start >= STEP_BYTES) {
    let counts = i8x16.splat(0);
    for (const runEnd = start + (min(end - start, RUN_BYTES) & -STEP_BYTES); start < runEnd; start += STEP_BYTES) {
      const front = i8x16.add(i8x16.eq(v128.load(start), newlines), i8x16.eq(v128.load(start, 16), newlines));
      const back = i8x16.add(i8x16.eq(v128.load(start, 32), newlines), i8x16.eq(v128.load(start, 48), newlines));
      counts = i8x16.sub(counts, i8x16.add(front, back));
    }
    totals = i32x4.add(totals, i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counts)));
  }
  let count = addLanes(totals);
  for (; start < end; start++) count += <u32>(load<i8>(start) === NEWLINE);
  return count;
}
