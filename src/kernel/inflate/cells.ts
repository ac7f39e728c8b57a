// Cells are the 16-bit output of decoding without a window: bytes, and markers for the window's bytes.

import { CELL_VALUES, FIRST_MARKER, WINDOW_BYTES } from "./abi";

/** Writes the window that speculative decoding starts with: each cell a marker for its own place. */
export function writeMarkers(target: usize): void {
  let markers = i16x8.add(i16x8.splat(<i16>FIRST_MARKER), i16x8(0, 1, 2, 3, 4, 5, 6, 7));
  for (let at = 0; at < 2 * WINDOW_BYTES; at += 16) {
    v128.store(target + at, markers);
    markers = i16x8.add(markers, i16x8.splat(8));
  }
}

/** Turns cells into bytes through CELL_VALUES. The target may be where the cells start. */
export function resolveCells(target: usize, cells: usize, count: usize): void {
  const end = target + count;
  for (; target + 16 <= end; target += 16, cells += 32) {
    const first = v128.load(cells);
    const second = v128.load(cells, 16);
    if (v128.any_true(i16x8.shr_u(v128.or(first, second), 8))) {
      resolveFour(target, cells);
      resolveFour(target + 4, cells + 8);
      resolveFour(target + 8, cells + 16);
      resolveFour(target + 12, cells + 24);
    } else {
      v128.store(target, i8x16.narrow_i16x8_u(first, second));
    }
  }
  for (; target < end; target++, cells += 2) store<u8>(target, load<u8>(load<u16>(cells), CELL_VALUES));
}

/** Whether any of the cells is a marker for one of the window's first `placeCount` bytes. */
export function hasMarkers(cells: usize, count: usize, placeCount: u32): bool {
  for (let at = cells + 2 * count; at > cells; at -= 2) {
    if (<u32>load<u16>(at - 2) - FIRST_MARKER < placeCount) return true;
  }
  return false;
}

function resolveFour(target: usize, cells: usize): void {
  store<u8>(target, load<u8>(load<u16>(cells, 0), CELL_VALUES), 0);
  store<u8>(target, load<u8>(load<u16>(cells, 2), CELL_VALUES), 1);
  store<u8>(target, load<u8>(load<u16>(cells, 4), CELL_VALUES), 2);
  store<u8>(target, load<u8>(load<u16>(cells, 6), CELL_VALUES), 3);
}

export function initializeCells(): void {
  for (let byte = 0; byte < FIRST_MARKER; byte++) store<u8>(byte, byte, CELL_VALUES);
}
