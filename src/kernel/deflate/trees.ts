// Lists the matches at every place of a block, for the optimal levels.
//
// The places with one hash of four bytes form a binary tree, which is sorted by the bytes that start at them and has
// the newer places above the older. A new place becomes the root: one walk down splits the old tree into what sorts
// before it and what sorts after it. That walk meets the nearest match of every length, from short to long.
// The nearest match of three bytes comes from a plain table.

import { HISTORY_BYTES, INPUT } from "./abi";
import { DISTANCE_COUNT, MAX_MATCH_BYTES, MIN_MATCH_BYTES } from "./alphabet";
import { LIST_STARTS, LISTS, LISTS_END, TREE_NODES, TREE_ROOTS, TRIPLE_HEADS } from "./layout";
import { treeDepth, treeEnoughBytes } from "./levels";
import { factorFor, hashBitsFor } from "./links";
import { extendMatch, glance } from "./matches";
import { distanceSymbolOfToken, LENGTH_TO_VALUE, matchToken, NO_DISTANCE, TOKEN_BYTES, valueOfToken } from "./tokens";

// A node is two u32: the places at the top of its two subtrees. A place that is out of reach stands for none.
const BEFORE: u32 = 0;
const AFTER: u32 = 4;
const NO_PLACE: u8 = 0;
const HASHED_BYTES: u32 = 4;

let inputEnd: u32 = 0;
let hashShift: u64 = 0;

/** Forgets all places, and adds those of the history. */
export function startTrees(start: u32, end: u32): void {
  const hashBits = hashBitsFor(end - INPUT);
  inputEnd = end;
  hashShift = 64 - hashBits;
  memory.fill(TREE_ROOTS, NO_PLACE, 4 << hashBits);
  memory.fill(TRIPLE_HEADS, NO_PLACE, 4 << hashBits);
  for (let place: u32 = INPUT; place < start; place++) addPlace(place, LISTS, 0);
}

/**
 * A place's list starts where LIST_STARTS says, and ends where the next one starts. It has a token for the longest
 * match with each distance symbol that is longer than all the nearer ones. No match goes past `end`.
 */
export function listMatches(start: u32, end: u32): void {
  let list = LISTS;
  let listedFrom = start;
  for (let place = start; place < end; place++) {
    store<u32>(4 * (place - start), list, LIST_STARTS);
    let listEnd = addPlace(place, list, place < listedFrom ? 0 : end - place);
    if (listEnd === list) continue;

    const longest = load<u32>(listEnd - TOKEN_BYTES);
    const length = valueOfToken(longest) - LENGTH_TO_VALUE;
    // This is what keeps repetitive input quick.
    if (length >= treeEnoughBytes) listedFrom = place + length;
    // There is always room for one match at each place that is left, and for one whole list.
    if (listEnd + TOKEN_BYTES * (end - place + DISTANCE_COUNT) > LISTS_END) {
      store<u32>(list, longest);
      listEnd = list + TOKEN_BYTES;
    }
    list = listEnd;
  }
  store<u32>(4 * (end - start), list, LIST_STARTS);
}

/** Puts a place into a table at the hash of its first bytes, and returns the place that was there. */
function exchangeHead(table: u32, place: u32, hashedBytes: u32): u32 {
  const head = table + 4 * <u32>((load<u64>(place) * factorFor(hashedBytes)) >> hashShift);
  const earlier = load<u32>(head);
  store<u32>(head, place);
  return earlier;
}

function nodeOf(place: u32): u32 {
  return TREE_NODES + 8 * (place % HISTORY_BYTES);
}

/** Makes a place the root of its tree, and lists its matches, cut to `maxListedBytes`. Returns the end of the list. */
function addPlace(place: u32, list: u32, maxListedBytes: u32): u32 {
  const earlierTriple = exchangeHead(TRIPLE_HEADS, place, MIN_MATCH_BYTES);
  let earlier = exchangeHead(TREE_ROOTS, place, HASHED_BYTES);
  // The place that is a whole history back has the same node as this one.
  const oldest = place - HISTORY_BYTES + 1;
  const maxLength = min(inputEnd - place, MAX_MATCH_BYTES);
  const equalLength = min(maxLength, treeEnoughBytes);

  // Where the next place that sorts before this one is to hang, and the next that sorts after it.
  let beforeHook = nodeOf(place) + BEFORE;
  let afterHook = nodeOf(place) + AFTER;
  // How many bytes the last of each kind had in common with this one. All that lie between them have the fewer.
  let beforeLength: u32 = 0;
  let afterLength: u32 = 0;

  let listedLength = MIN_MATCH_BYTES - 1;
  let listedSymbol = NO_DISTANCE;
  if (earlierTriple >= oldest && min(glance(place, place - earlierTriple), maxListedBytes) > listedLength) {
    const token = matchToken(++listedLength, place - earlierTriple);
    listedSymbol = distanceSymbolOfToken(token);
    store<u32>(list, token);
    list += TOKEN_BYTES;
  }

  for (let depth = treeDepth; depth > 0; depth--) {
    if (earlier < oldest) break;
    const node = nodeOf(earlier);
    const length = extendMatch(place, earlier, min(beforeLength, afterLength), maxLength);
    if (min(length, maxListedBytes) > listedLength) {
      listedLength = min(length, maxListedBytes);
      const token = matchToken(listedLength, place - earlier);
      list += TOKEN_BYTES * <u32>(distanceSymbolOfToken(token) !== listedSymbol);
      listedSymbol = distanceSymbolOfToken(token);
      store<u32>(list - TOKEN_BYTES, token);
    }
    const before = load<u32>(node, BEFORE);
    const after = load<u32>(node, AFTER);
    if (length >= equalLength) {
      // The two count as equal, so the new place takes over from the old.
      store<u32>(beforeHook, before);
      store<u32>(afterHook, after);
      return list;
    }
    if (load<u8>(earlier + length) < load<u8>(place + length)) {
      store<u32>(beforeHook, earlier);
      beforeHook = node + AFTER;
      beforeLength = length;
      earlier = after;
    } else {
      store<u32>(afterHook, earlier);
      afterHook = node + BEFORE;
      afterLength = length;
      earlier = before;
    }
  }
  store<u32>(beforeHook, NO_PLACE);
  store<u32>(afterHook, NO_PLACE);
  return list;
}
