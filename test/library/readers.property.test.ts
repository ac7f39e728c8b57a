// Random calls on both readers, against a plain buffer and a position in it.

import fc from "fast-check";
import { expect, test } from "vitest";
import { buildIndex, open, openAsync } from "../../src/index.js";
import { lineStarts, numbers } from "../seek/texts.js";
import { Sandbox } from "../support/command.js";
import { bgzf, gzip, join, pieces, zip } from "../support/containers.js";
import { runs } from "../support/decode.js";
import { later } from "./entry-points.js";

const text = join(numbers(1, 30_000), "last");
const starts = lineStarts(text);
const contents = pieces(text, 50_000);
const memberEnds = contents.map((_, at) => Math.min(50_000 * (at + 1), text.length));
const gzipped = join(...contents.map((content) => gzip(content, { memLevel: 4 })));

const FILES = {
  gzip: { bytes: gzipped },
  indexed: { bytes: gzipped, index: buildIndex(gzipped, { span: 32 * 1024 }) },
  bgzf: { bytes: join(...contents.map((content) => bgzf(content, { hasEndMarker: false }))) },
  zip: { bytes: zip(contents.map((content, at) => ({ name: `${at}`, content }))) },
};

function filler(bytes) {
  const waiting = pieces(bytes, 5000).toReversed();
  return (buffer) => waiting.pop()?.copy(buffer) ?? 0;
}

const OPENERS = {
  "open of bytes": ({ bytes }, options) => open(bytes, options),
  "open of a path": ({ path }, options) => open(path, options),
  "open of a stream": ({ bytes }, options) => open(filler(bytes), options),
  "openAsync of a path": ({ path }, options) => openAsync(path, options),
  "openAsync of a Blob": ({ bytes }, options) => openAsync(new Blob([bytes]), options),
  "openAsync of a stream": ({ bytes }, options) => openAsync(later(pieces(bytes, 5000)), options),
};

/** Each call makes itself on the reader, checks the answer, and moves the model on. */
class Model {
  position = 0;
  /** The reader's own position is then somewhere ahead. */
  hasLines = false;
  hasCountedLines = false;
  isClosed = false;

  constructor(reader, isStream) {
    Object.assign(this, { reader, isStream });
  }

  async seek(offset) {
    const call = () => this.reader.seek(offset);
    if (offset < 0) return refuses(call, "offset must be");
    if (this.isStream && offset < this.position) return refuses(call, "read forward");
    if (await this.moves(call, Math.min(offset, text.length))) this.position = Math.min(offset, text.length);
  }

  async seekLine(number) {
    const call = () => this.reader.seekLine(number);
    const goal = starts[number - 1] ?? text.length;
    const isUncounted = this.position > 0 && !this.hasCountedLines;
    if (this.isStream && (isUncounted || goal < this.position)) return refuses(call, "read forward");
    if (await this.moves(call, goal)) Object.assign(this, { position: goal, hasCountedLines: true });
  }

  /** The lines that were read ahead may have taken a stream past the goal. */
  async moves(call, goal) {
    try {
      expect(await call()).toBe(goal);
    } catch (error) {
      if (this.isStream && this.hasLines && /read forward/.test(error.message)) return false;
      throw error;
    }
    this.hasLines = false;
    return true;
  }

  async line() {
    const { done, value } = await this.reader.lines().next();
    this.isClosed = done;
    if (done) return expect(this.position).toBe(text.length);
    const end = text.indexOf("\n", this.position) + 1 || text.length;
    expect(value).toBe(String(text.subarray(this.position, end)).trimEnd());
    Object.assign(this, { position: end, hasLines: true });
  }

  async chunk() {
    const { reader } = this;
    const call = () => (reader[Symbol.asyncIterator] ?? reader[Symbol.iterator]).call(reader).next();
    if (this.hasLines) return refuses(call, "read ahead");
    const { done, value } = await call();
    this.isClosed = done;
    this.takes(value ?? join(), done ? text.length : undefined);
  }

  /** A member that ends at the position may have been given or jumped over already. */
  async member() {
    const call = () => this.reader.members().next();
    if (this.hasLines) return refuses(call, "read ahead");
    const { done, value } = await call();
    this.isClosed = done;
    const end = done ? undefined : memberEnds[Math.floor(value.outputOffset / 50_000)];
    expect([this.position, memberEnds.find((offset) => offset > this.position)]).toContain(end);
    this.position = end ?? text.length;
  }

  async readAll() {
    if (this.hasLines) return refuses(() => this.reader.readAll(), "read ahead");
    this.takes(await this.reader.readAll(), text.length);
    this.isClosed = true;
  }

  async read(byteCount) {
    if (!this.reader.read) return;
    const buffer = Buffer.alloc(byteCount);
    if (this.hasLines) return refuses(() => this.reader.read(buffer), "read ahead");
    this.takes(buffer.subarray(0, this.reader.read(buffer)), Math.min(this.position + byteCount, text.length));
  }

  async readSome() {
    if (!this.reader.readSome) return;
    if (this.hasLines) return refuses(() => this.reader.readSome(), "read ahead");
    const view = this.reader.readSome();
    this.takes(view ?? join(), view ? undefined : text.length);
    expect(this.reader.tell()).toBe(this.position);
  }

  takes(bytes, end = this.position + Math.max(1, bytes.length)) {
    expect([this.position + bytes.length, bytes.equals(text.subarray(this.position, end))]).toEqual([end, true]);
    this.position = end;
  }
}

function refuses(call, reason) {
  return expect(async () => call()).rejects.toThrow(reason);
}

const offsets = fc.oneof(fc.nat(text.length + 9), fc.constantFrom(-1, 0, ...memberEnds));
const calls = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(fc.constant("seek"), offsets) },
  { weight: 2, arbitrary: fc.tuple(fc.constant("seekLine"), fc.integer({ min: 1, max: 30_005 })) },
  { weight: 1, arbitrary: fc.tuple(fc.constant("read"), fc.nat(70_000)) },
  { weight: 6, arbitrary: fc.constantFrom(["line"], ["chunk"], ["member"], ["member"], ["readSome"]) },
);

test.each(Object.entries(OPENERS))("%s answers any calls as a buffer does", async (name, opened) => {
  const sandbox = new Sandbox(Object.fromEntries(Object.entries(FILES).map(([kind, { bytes }]) => [kind, bytes])));
  const kinds = fc.constantFrom(...Object.keys(FILES));
  const property = fc.asyncProperty(kinds, fc.array(calls, { maxLength: 12, size: "max" }), async (kind, made) => {
    const { bytes, index } = FILES[kind];
    const reader = opened({ bytes, path: sandbox.path(kind) }, { index, outputBufferSize: 20_000 });
    const model = new Model(reader, name.endsWith("stream"));
    for (const [method, argument] of [...made, ["readAll"]]) if (!model.isClosed) await model[method](argument);
    if (model.isClosed) await refuses(() => reader.seek(0), "closed");
    reader.close();
  });
  await fc.assert(property, runs(60));
});
