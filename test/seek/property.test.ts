import fc from "fast-check";
import { expect, test } from "vitest";
import { SAMPLE_KINDS, sample } from "../../bench/samples.js";
import { bytesSource } from "../../src/base/source.js";
import { buildIndex, open } from "../../src/index.js";
import { recover } from "../../src/recovery/recover.js";
import { gzip, join } from "../support/containers.js";
import { decode, runs } from "../support/decode.js";

const SAMPLES = SAMPLE_KINDS.map((kind) => sample(kind, 120_000));
const members = fc
  .tuple(fc.nat(SAMPLES.length - 1), fc.oneof(fc.nat(200), fc.nat(120_000)), fc.nat(6), fc.integer({ min: 3, max: 8 }))
  .map(([kind, size, level, memLevel]) => {
    const content = SAMPLES[kind].subarray(0, size);
    return { content, bytes: gzip(content, { level, memLevel }) };
  });
const files = fc.array(members, { minLength: 1, maxLength: 5 });

test("a seek with an index reads what is at that offset", () => {
  const property = fc.property(files, fc.nat(), (parts, number) => {
    const [file, content] = ["bytes", "content"].map((field) => join(...parts.map((part) => part[field])));
    const reader = open(file, { index: buildIndex(file, { span: 32768 }), onIndexIgnored: expect.unreachable });
    const offset = reader.seek(number % (content.length + 1));
    expect(reader.readAll()).toEqual(content.subarray(offset));
  });
  fc.assert(property, runs(60));
});

test("recovery notices any damage, and gives whole every member that was not hit", () => {
  const fills = fc.constantFrom(Buffer.alloc(5000), sample("incompressible", 5000, 7), Buffer.of());
  const property = fc.property(files, fc.nat(), fc.nat(), fc.nat(5000), fills, (parts, pick, place, length, fill) => {
    const hit = pick % parts.length;
    const start = place % parts[hit].bytes.length;
    const end = Math.min(start + length, parts[hit].bytes.length);
    const damaged = join(
      parts[hit].bytes.subarray(0, start),
      fill.subarray(0, end - start),
      parts[hit].bytes.subarray(end),
    );
    const file = join(...parts.map(({ bytes }, at) => (at === hit ? damaged : bytes)));

    const data = [];
    let isDamaged = false;
    for (const finding of recover(bytesSource(file))) {
      if (finding.type === "data") data.push(Buffer.from(finding.bytes));
      else isDamaged ||= finding.type === "fault" || finding.type === "skipped";
    }
    const output = Buffer.concat(data);
    const [before, after] = [parts.slice(0, hit), parts.slice(hit + 1)].map((side) =>
      join(...side.map(({ content }) => content)),
    );
    expect(isDamaged).toBe(decode(file, { format: "gzip" }).error !== undefined);
    expect(output.subarray(0, before.length)).toEqual(before);
    expect(output.subarray(output.length - after.length)).toEqual(after);
  });
  fc.assert(property, runs(150));
});
