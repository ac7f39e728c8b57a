const FIRST_PIECE_BYTES = 512;
const LARGEST_PIECE_BYTES = 64 * 1024;

/** Cuts a span into growing pieces, so that a search that ends soon has read little. */
export function* piecesOf(startOffset: number, endOffset: number): Generator<{ start: number; end: number }> {
  for (let start = startOffset; start < endOffset; ) {
    const end = Math.min(start + pieceBytesAfter(start - startOffset), endOffset);
    yield { start, end };
    start = end;
  }
}

export function pieceBytesAfter(passedBytes: number): number {
  return Math.min(FIRST_PIECE_BYTES + passedBytes, LARGEST_PIECE_BYTES);
}
