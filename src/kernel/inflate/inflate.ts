// The deflate stream as a sequence of blocks (RFC 1951, 3.2.3). `Cell` is u8, or u16 without a window.

import { Phase, Register, Status } from "./abi";
import { decodeCarefully } from "./careful";
import { decodeFast } from "./fast";
import { buildTables, hasTables, isFinalBlock, readBlockHeader, storedLength } from "./header";
import { get, set } from "./layout";

/** A block this short is over sooner than its tables are built. */
const SYMBOLS_BEFORE_TABLES = 8;

let storedBytesLeft: u32 = 0;

export function inflate<Cell>(): Status {
  let status = Status.Ok;
  while (status === Status.Ok) {
    const phase = <Phase>get(Register.Phase);
    if (phase === Phase.BetweenBlocks) {
      set(Register.Phase, Phase.BlockHeader);
      if (get(Register.InputBit) >= get(Register.PauseBit)) return Status.Paused;
    } else if (phase === Phase.BlockHeader) {
      status = readBlockHeader();
      storedBytesLeft = storedLength;
    } else if (phase === Phase.Finished) {
      return Status.StreamEnd;
    } else {
      status = phase === Phase.StoredBlock ? copyStored<Cell>() : decodeHuffmanBlock<Cell>();
      if (status !== Status.BlockEnd) return status;
      set(Register.Phase, isFinalBlock ? Phase.Finished : Phase.BetweenBlocks);
      status = Status.Ok;
    }
  }
  return status;
}

function isOutputFull(): bool {
  return get(Register.Output) >= get(Register.OutputLimit);
}

function copyStored<Cell>(): Status {
  while (storedBytesLeft > 0) {
    const input = get(Register.InputBit) >> 3;
    const output = get(Register.Output);
    if (isOutputFull()) return Status.OutputFull;
    if (input === get(Register.InputEnd)) return Status.NeedInput;
    const room = (get(Register.OutputLimit) - output) / sizeof<Cell>();
    const count = min(min(storedBytesLeft, room), get(Register.InputEnd) - input);
    if (sizeof<Cell>() === 1) memory.copy(output, input, count);
    else for (let done: u32 = 0; done < count; done += 8) v128.store(output + 2 * done, v128.load8x8_u(input + done));
    storedBytesLeft -= count;
    set(Register.InputBit, (input + count) << 3);
    set(Register.Output, output + count * sizeof<Cell>());
  }
  return Status.BlockEnd;
}

/** The fast loop runs as far as it can; whatever stopped it is the careful path's to handle. */
function decodeHuffmanBlock<Cell>(): Status {
  let status = Status.Ok;
  for (let symbols = 0; status === Status.Ok; symbols++) {
    if (!hasTables && symbols === SYMBOLS_BEFORE_TABLES) buildTables();
    if (hasTables) decodeFast<Cell>();
    status = isOutputFull() ? Status.OutputFull : decodeCarefully<Cell>();
  }
  return status;
}
