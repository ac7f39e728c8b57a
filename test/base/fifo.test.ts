import { expect, test } from "vitest";
import { Decoder, Encoder } from "../../src/index.js";
import { gzip, pieces } from "../support/containers.js";

const PUSH_COUNT = 20_000;
const input = gzip(Buffer.alloc(PUSH_COUNT), { level: 0 });

/** How many items the arrays' own methods move while `run` runs. */
function countMoves(run) {
  let movedCount = 0;
  const originals = ["shift", "unshift", "splice", "slice"].map((name) => [name, Array.prototype[name]]);
  for (const [name, original] of originals) {
    Array.prototype[name] = function (...values) {
      movedCount += this.length;
      return original.apply(this, values);
    };
  }
  try {
    run();
  } finally {
    for (const [name, original] of originals) Array.prototype[name] = original;
  }
  return movedCount;
}

test.each([
  ["Decoder", Decoder],
  ["Encoder", Encoder],
])("many pushes before %s.next move each chunk only a few times", (_, Coder) => {
  const coder = new Coder();
  const chunks = pieces(input, 1);
  const movedCount = countMoves(() => {
    for (const chunk of chunks) coder.push(chunk);
    coder.end();
    while (coder.next().type !== "done");
  });
  expect(movedCount).toBeLessThan(4 * PUSH_COUNT);
});
