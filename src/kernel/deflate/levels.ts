// How hard each level looks for matches.

/** How many earlier places a search tries. */
export let searchDepth: u32 = 0;
/** The same for the search one byte on, which may beat a match in hand. At 0 the first match is taken. */
export let lazyDepth: u32 = 0;
/** A match this long ends the search. */
export let enoughBytes: u32 = 0;

function setEffort(depth: u32, lazy: u32, enough: u32): void {
  searchDepth = depth;
  lazyDepth = lazy;
  enoughBytes = enough;
}

export function chooseLevel(level: u32): void {
  if (level === 1) setEffort(2, 0, 32);
  else if (level === 2) setEffort(4, 0, 32);
  else if (level === 3) setEffort(8, 0, 32);
  else if (level === 4) setEffort(4, 2, 32);
  else if (level === 5) setEffort(8, 4, 32);
  else if (level === 6) setEffort(24, 12, 64);
  else if (level === 7) setEffort(48, 24, 128);
  else if (level === 8) setEffort(128, 64, 258);
  else setEffort(400, 200, 258);
}
