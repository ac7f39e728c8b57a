// One symbol at a time, with every check and no table. It serves the last bytes of the input and
// the first symbols of a block, and it is the only place that names a fault in a Huffman block.

import { Register, Status } from "./abi";
import {
  distanceBase,
  distanceCount,
  distanceExtraBits,
  END_OF_BLOCK,
  lengthBase,
  lengthExtraBits,
  SYMBOL_COUNT,
} from "./alphabet";
import { isPastInput, lowBits, peek } from "./bits";
import { decodeSymbol } from "./code";
import { copyMatch } from "./copy";
import { DISTANCE_CODE, get, SYMBOL_CODE, set } from "./layout";

/** Takes a literal, a match or the end of the block, whole or not at all. */
export function decodeCarefully<Cell>(): Status {
  const output = get(Register.Output);
  let bit = get(Register.InputBit);
  const decoded = decodeSymbol(SYMBOL_CODE, peek(bit));
  const symbol = decoded >> 4;
  bit += decoded & 15;
  if (isPastInput(bit)) return Status.NeedInput;
  if (symbol >= SYMBOL_COUNT) return Status.InvalidLengthSymbol;
  if (symbol === END_OF_BLOCK) {
    set(Register.InputBit, bit);
    return Status.BlockEnd;
  }
  if (symbol < END_OF_BLOCK) {
    store<Cell>(output, symbol);
    return advance(bit, output + sizeof<Cell>());
  }

  const lengthBytes = (lengthBase(symbol) + lowBits(peek(bit), lengthExtraBits(symbol))) * sizeof<Cell>();
  bit += lengthExtraBits(symbol);
  const decodedDistance = decodeSymbol(DISTANCE_CODE, peek(bit));
  const distanceSymbol = decodedDistance >> 4;
  bit += decodedDistance & 15;
  if (isPastInput(bit)) return Status.NeedInput;
  if (distanceSymbol >= distanceCount()) return Status.InvalidDistanceSymbol;

  const extraBits = distanceExtraBits(distanceSymbol);
  const distanceBytes = (distanceBase(distanceSymbol) + lowBits(peek(bit), extraBits)) * sizeof<Cell>();
  bit += extraBits;
  if (isPastInput(bit)) return Status.NeedInput;
  if (distanceBytes > output - get(Register.HistoryStart)) return Status.DistanceTooFar;
  copyMatch(output, distanceBytes, lengthBytes);
  return advance(bit, output + lengthBytes);
}

function advance(bit: u32, output: u32): Status {
  set(Register.InputBit, bit);
  set(Register.Output, output);
  return Status.Ok;
}
