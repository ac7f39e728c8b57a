// How hard each level looks for matches.

/** How many places on a chain a search tries. Looking ahead tries half as many. */
export let searchDepth: u32 = 0;
/** A match this long is taken without looking further. */
export let enoughBytes: u32 = 0;
/** How many places after a match's start are searched for a better one. */
export let lookAhead: u32 = 0;
/** How many bytes the chains hash. More makes them shorter, but hides more matches. */
export let chainedBytes: u32 = 0;
/** Whether to look for matches of four bytes, which are too short for the chains. */
export let wantsQuads = false;

function setEffort(depth: u32, enough: u32, ahead: u32, chained: u32, quads: bool): void {
  searchDepth = depth;
  enoughBytes = enough;
  lookAhead = ahead;
  chainedBytes = chained;
  wantsQuads = quads;
}

export function chooseLevel(level: u32): void {
  if (level === 1) setEffort(1, 32, 0, 5, false);
  else if (level === 2) setEffort(3, 32, 0, 5, false);
  else if (level === 3) setEffort(4, 32, 1, 5, false);
  else if (level === 4) setEffort(6, 48, 1, 5, false);
  else if (level === 5) setEffort(6, 64, 1, 6, true);
  else if (level === 6) setEffort(12, 96, 1, 6, true);
  else if (level === 7) setEffort(16, 128, 2, 6, true);
  else if (level === 8) setEffort(64, 258, 2, 6, true);
  else setEffort(300, 258, 2, 5, true);
}
