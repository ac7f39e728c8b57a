import zlib from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SAMPLE_KINDS, sample } from "../../bench/samples.js";
import { compress, decompress, Encoder } from "../../src/index.js";
import { CHUNK_BYTES } from "../../src/kernel/deflate/abi.js";
import { pieces } from "../support/containers.js";
import { runs } from "../support/decode.js";

const SAMPLES = SAMPLE_KINDS.map((kind) => sample(kind, 150_000));
const INFLATERS = { gzip: zlib.gunzipSync, bgzf: zlib.gunzipSync, zlib: zlib.inflateSync, raw: zlib.inflateRawSync };
const UNFINISHED = { finishFlush: zlib.constants.Z_SYNC_FLUSH };

const slices = (lengths) =>
  fc
    .tuple(fc.nat(SAMPLES.length - 1), fc.nat(10_000), lengths)
    .map(([kind, start, length]) => Buffer.alloc(length, SAMPLES[kind].subarray(start)));
const near = (...edges) =>
  fc.tuple(fc.constantFrom(...edges), fc.integer({ min: -2, max: 2 })).map(([edge, step]) => edge + step);

const contents = fc.oneof(
  fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes)),
  slices(fc.nat(100_000)),
  slices(near(258, 32768, 65280, 65535)),
);

const settings = fc
  .record({
    format: fc.constantFrom(...Object.keys(INFLATERS)),
    level: fc.nat(12),
    rsyncable: fc.boolean(),
    dictionary: fc.option(slices(fc.integer({ min: 1, max: 50_000 })), { nil: undefined, freq: 2 }),
  })
  .map((options) => (["zlib", "raw"].includes(options.format) ? options : { ...options, dictionary: undefined }));

/** Contents, each with the flush that follows it. */
const scripts = (parts) => fc.array(fc.tuple(parts, fc.constantFrom(undefined, "sync", "full")), { maxLength: 4 });

/** The output that has come by the end of each part, and lastly by the end. */
function encode(script, options, pieceBytes = Number.MAX_SAFE_INTEGER, isEager = true) {
  const encoder = new Encoder(options);
  const drain = () => {
    const output = [];
    for (let event = encoder.next(); event.type === "data"; event = encoder.next()) output.push(event.bytes);
    return output;
  };
  const outputs = script.map(([content, flush]) => {
    const output = pieces(content, pieceBytes).flatMap((piece) => {
      encoder.push(piece);
      return isEager ? drain() : [];
    });
    if (flush) encoder.flush(flush);
    return Buffer.concat(isEager ? [...output, ...drain()] : output);
  });
  encoder.end();
  return [...outputs, Buffer.concat(drain())];
}

const contentOf = (script) => Buffer.concat(script.map(([content]) => content));

function inflate(outputs, { format, dictionary }, more) {
  return INFLATERS[format](Buffer.concat(outputs), { ...(dictionary && { dictionary }), ...more });
}

test("zlib reads everything back, and at each flush all that came before it", () => {
  const property = fc.property(scripts(contents), settings, (script, options) => {
    const outputs = encode(script, options);
    expect(inflate(outputs, options)).toEqual(contentOf(script));
    const format = options.format === "bgzf" ? "gzip" : options.format;
    expect(decompress(Buffer.concat(outputs), { format, dictionary: options.dictionary })).toEqual(contentOf(script));
    for (const [at, [, flush]] of script.entries()) {
      if (!flush) continue;
      expect(inflate(outputs.slice(0, at + 1), options, UNFINISHED)).toEqual(contentOf(script.slice(0, at + 1)));
    }
  });
  fc.assert(property, runs(100));
});

test("what follows a full flush needs nothing before it", () => {
  const property = fc.property(contents, settings, (content, options) => {
    const script = [
      [content, "full"],
      [content, undefined],
    ];
    const outputs = encode(script, { ...options, format: "raw" });
    expect(zlib.inflateRawSync(Buffer.concat(outputs.slice(1)))).toEqual(content);
  });
  fc.assert(property, runs(30));
});

test.each([
  ["small", contents, fc.oneof(fc.integer({ min: 1, max: 99 }), fc.integer({ min: 1, max: 70_000 })), 30],
  ["large", slices(fc.oneof(near(CHUNK_BYTES), fc.nat(CHUNK_BYTES))), near(4096, 65536, CHUNK_BYTES), 3],
])("the bytes do not depend on how %s input is cut, nor on what was compressed before", (_, parts, sizes, count) => {
  const property = fc.property(scripts(parts), settings, sizes, fc.boolean(), (script, options, size, isEager) => {
    const expected = Buffer.concat(encode(script, options));
    expect(inflate([expected], options)).toEqual(contentOf(script));
    compress(SAMPLES[size % SAMPLES.length], { level: 1 });
    expect(Buffer.concat(encode(script, options, size, isEager))).toEqual(expected);
    if (script.every(([, flush]) => !flush)) expect(compress(contentOf(script), options)).toEqual(expected);
  });
  fc.assert(property, runs(count));
});
