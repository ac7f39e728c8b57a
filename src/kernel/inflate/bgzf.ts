// BGZF's members (SAM specification, 4.1), one after another with no return to JavaScript. Each has a header of one
// form that gives its size, and holds 64 KiB at most. A member is taken whole and sound, or not at all: whatever is
// unusual or wrong is left to the gzip reader, which has the words for it.

import { crc32 } from "../checksum/crc32";
import { MAX_BGZF_BYTES, Phase, Register, Status } from "./abi";
import { inflate } from "./inflate";
import { get, set } from "./layout";

const HEADER_BYTES: u32 = 18;
const TRAILER_BYTES: u32 = 8;
const GZIP_MAGIC: u16 = 0x8b1f;
/** The magic number, the method deflate, and the flag for an extra field. */
const HEADER_START: u32 = 0x04088b1f;
/** From byte 10: an extra field of 6 bytes, with the subfield "BC" of 2. */
const EXTRA_START: u64 = 0x0002_4342_0006;

/** From a member's start, takes those that start before `PauseBit` and `OutputLimit`. Returns their count. */
export function inflateBgzfMembers(): u32 {
  const pauseBit = get(Register.PauseBit);
  const outputLimit = get(Register.OutputLimit);
  set(Register.PauseBit, u32.MAX_VALUE);
  for (let count: u32 = 0; ; count++) {
    const bit = get(Register.InputBit);
    const output = get(Register.Output);
    if (bit < pauseBit && output < outputLimit && inflateMember(bit >> 3, output)) continue;
    set(Register.InputBit, bit);
    set(Register.Output, output);
    return count;
  }
}

/** The last member is never taken, so that the reader sees how the input ends. */
function inflateMember(start: u32, output: u32): bool {
  if (load<u32>(start) !== HEADER_START || (load<u64>(start, 10) & 0xffff_ffff_ffff) !== EXTRA_START) return false;
  const end = start + <u32>load<u16>(start, 16) + 1;
  if (end < start + HEADER_BYTES + TRAILER_BYTES || end + 2 > get(Register.InputEnd)) return false;
  const trailer = end - TRAILER_BYTES;
  const size = load<u32>(trailer, 4);
  if (size > <u32>MAX_BGZF_BYTES || load<u16>(end) !== GZIP_MAGIC) return false;

  set(Register.InputBit, (start + HEADER_BYTES) << 3);
  set(Register.HistoryStart, output);
  // The one byte more lets the kernel go on to the end of the last block.
  set(Register.OutputLimit, output + size + 1);
  set(Register.Phase, Phase.BlockHeader);
  if (inflate<u8>() !== Status.StreamEnd || (get(Register.InputBit) + 7) >> 3 !== trailer) return false;
  set(Register.InputBit, end << 3);
  return get(Register.Output) === output + size && crc32(0, output, size) === load<u32>(trailer);
}
