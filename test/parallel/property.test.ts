import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { SAMPLE_KINDS, sample } from "../../bench/samples.js";
import { Sandbox } from "../support/command.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
import { decode, runs } from "../support/decode.js";
import { decodeWithThreads, eagerScheduler } from "../support/threads.js";

const SAMPLES = SAMPLE_KINDS.map((kind) => sample(kind, 150_000));
const schedulers = [3000, 45_000].map((jobBytes) => eagerScheduler({ threads: 4, jobBytes }));
afterAll(() => Promise.all(schedulers.map(({ slots }) => slots.pool.stop())));

const parts = fc
  .tuple(fc.nat(SAMPLES.length - 1), fc.nat(150_000))
  .map(([kind, size]) => SAMPLES[kind].subarray(0, size));
const members = fc
  .tuple(fc.array(parts, { maxLength: 4 }), fc.record({ level: fc.nat(6), memLevel: fc.integer({ min: 1, max: 8 }) }))
  .map(([content, options]) => gzip(join(...content), options));
const damages = fc.oneof(
  fc.constant((bytes) => bytes),
  fc.nat().map((at) => (bytes) => withByteFlipped(bytes, at % bytes.length, 1 << (at % 8))),
  fc.nat().map((at) => (bytes) => bytes.subarray(0, at % bytes.length)),
);

test("threads give the bytes, members and errors of one thread", () => {
  const sandbox = new Sandbox();
  const manners = fc.record({ isPatient: fc.boolean(), isStream: fc.boolean(), toFile: fc.boolean() });
  const files = fc.array(members, { minLength: 1, maxLength: 4 });
  const property = fc.property(files, damages, fc.nat(1), manners, (file, damage, own, manner) => {
    const bytes = damage(join(...file));
    sandbox.write("file", bytes);
    expect(decodeWithThreads(schedulers[own], { path: sandbox.path("file") }, manner).result).toEqual(decode(bytes));
  });
  fc.assert(property, runs(80));
  expect(schedulers.every(({ takenBytes }) => takenBytes > 0)).toBe(true);
});
