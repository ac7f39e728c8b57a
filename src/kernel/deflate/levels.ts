// How hard each level looks for matches.
/** How many places on a chain the first search for a match tries. */
export let searchDepth: u32 = 0;
/** How many each search for a better match tries. With none, the first match is taken. */
export let betterDepth: u32 = 0;
/** A match this long ends a search. */
export let enoughBytes: u32 = 0;
/** How many bytes the chains hash. More makes them shorter, but hides more matches. */
export let chainedBytes: u32 = 0;
/** Whether to look for matches of four bytes, which are too short for the chains. */
export let wantsQuads = false;

/** The most passes in a stage of the optimal parser; its last has twice as many. With none, it does not run. */
export let stagePasses: u32 = 0;
/** Whether the optimal parser has the stage that starts from the fixed code. */
export let triesFixedCode = false;
/** How many nodes of a tree a search visits. */
export let treeDepth: u32 = 0;
/** A match this long ends a search in a tree, and the places inside it get no matches of their own. */
export let treeEnoughBytes: u32 = 0;

function setEffort(depth: u32, better: u32, enough: u32, chained: u32, quads: bool): void {
  searchDepth = depth;
  betterDepth = better;
  enoughBytes = enough;
  chainedBytes = chained;
  wantsQuads = quads;
}

function setOptimalEffort(passes: u32, fixedCode: bool, depth: u32, enough: u32): void {
  stagePasses = passes;
  triesFixedCode = fixedCode;
  treeDepth = depth;
  treeEnoughBytes = enough;
}

export function chooseLevel(level: u32): void {
  if (level === 1) setEffort(1, 0, 32, 5, false);
  else if (level === 2) setEffort(3, 0, 32, 5, false);
  else if (level === 3) setEffort(3, 2, 32, 5, false);
  else if (level === 4) setEffort(6, 3, 48, 5, false);
  else if (level === 5) setEffort(6, 3, 64, 6, true);
  else if (level === 7) setEffort(24, 16, 258, 6, true);
  else if (level === 8) setEffort(48, 48, 258, 5, true);
  else if (level === 9) setEffort(200, 1000, 258, 5, true);
  // Level 6, and the first parse of the optimal levels.
  else setEffort(12, 6, 258, 6, true);

  if (level === 10) setOptimalEffort(1, false, 32, 128);
  else if (level === 11) setOptimalEffort(1, true, 64, 258);
  else if (level === 12) setOptimalEffort(2, true, 150, 258);
  else setOptimalEffort(0, false, 0, 0);
}
