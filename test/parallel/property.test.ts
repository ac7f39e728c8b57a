import fc from "fast-check";
import { expect, test } from "vitest";
import { SAMPLE_KINDS, sample } from "../../bench/samples.js";
import { buildIndex } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { bgzf, gzip, join, withByteFlipped } from "../support/containers.js";
import { decode, runs } from "../support/decode.js";
import { eagerRun, pumpNext } from "../support/threads.js";

const SAMPLES = SAMPLE_KINDS.map((kind) => sample(kind, 150_000));

const parts = fc
  .tuple(fc.nat(SAMPLES.length - 1), fc.nat(150_000))
  .map(([kind, size]) => SAMPLES[kind].subarray(0, size));
const contents = fc.array(parts, { maxLength: 6 }).map((content) => join(...content));
const members = fc.oneof(
  fc
    .tuple(contents, fc.record({ level: fc.nat(6), memLevel: fc.integer({ min: 1, max: 8 }) }))
    .map(([content, options]) => gzip(content, options)),
  contents.map((content) => bgzf(content)),
);
const files = fc.array(members, { minLength: 1, maxLength: 3 }).map((file) => join(...file));
const damages = fc.oneof(
  fc.constant((bytes) => bytes),
  fc.nat().map((at) => (bytes) => withByteFlipped(bytes, at % bytes.length, 1 << (at % 8))),
  fc.nat().map((at) => (bytes) => bytes.subarray(0, at % bytes.length)),
);
const jobSizes = fc.constantFrom(3000, 45_000, 150_000);

function pump(sandbox, bytes, jobBytes, manner) {
  sandbox.write("file", bytes);
  return pumpNext(eagerRun(["-p4", sandbox.path("file")], jobBytes), manner);
}

test("threads give the bytes, members and errors of one thread", async () => {
  const sandbox = new Sandbox();
  const manners = fc.record({
    isPatient: fc.boolean(),
    isStream: fc.boolean(),
    skipsMemberEvents: fc.boolean(),
    options: fc.record({ inputBufferSize: fc.constantFrom(8192, 150_000) }),
  });
  let takenShare = 0;
  const property = fc.asyncProperty(files, damages, jobSizes, manners, async (file, damage, jobBytes, manner) => {
    const outcome = await pump(sandbox, damage(file), jobBytes, manner);
    const expected = decode(damage(file));
    if (manner.skipsMemberEvents)
      expected.members = outcome.result.members.map(({ number }) => expected.members[number - 1]);
    expect(outcome.result).toEqual(expected);
    takenShare = Math.max(takenShare, outcome.takenShare || 0);
  });
  await fc.assert(property, runs(70));
  expect(takenShare).toBeGreaterThan(0.5);
});

test("threads give the index of one thread", async () => {
  const sandbox = new Sandbox();
  const spans = fc.integer({ min: 32768, max: 500_000 });
  const property = fc.asyncProperty(files, jobSizes, spans, async (file, jobBytes, indexSpan) => {
    const { indexBytes } = await pump(sandbox, file, jobBytes, { indexSpan });
    expect(indexBytes).toEqual(buildIndex(file, { span: indexSpan }));
  });
  await fc.assert(property, runs(15));
});
