import { Decoder, DecompressError } from "../../src/index.js";

/** Everything a decoder gives for input that arrives in these chunks. */
export function decodeChunks(chunks, options) {
  const decoder = new Decoder(options);
  const waiting = chunks.toReversed();
  const data = [];
  const members = [];
  let error;
  try {
    for (let event = decoder.next(); event.type !== "done"; event = decoder.next()) {
      if (event.type === "data") data.push(Buffer.from(event.bytes));
      else if (event.type === "memberEnd") members.push(event.member);
      else if (event.type === "needInput" && waiting.length > 0) decoder.push(waiting.pop());
      else if (event.type === "needInput") decoder.end();
    }
  } catch (thrown) {
    error = describeFault(thrown);
  }
  return { output: Buffer.concat(data), members, error };
}

export function describeFault(thrown) {
  if (!(thrown instanceof DecompressError)) throw thrown;
  return { code: thrown.code, offset: thrown.offset, member: thrown.member, message: thrown.message };
}

export function decode(bytes, options) {
  return decodeChunks([bytes], options);
}

/** `count` runs in CI, and a hundred times as many under `npm run fuzz`. */
export function runs(count) {
  return { numRuns: process.env.FUZZ ? 100 * count : count };
}
