import fs from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { readSome, writeAll } from "../../src/io/descriptor.js";
import { Sink } from "../../src/io/sink.js";

afterEach(() => vi.restoreAllMocks());

/** A system call that answers with these counts and error codes in turn. */
function scripted(answers, onCount = () => {}) {
  return (...parameters) => {
    const answer = answers.shift();
    if (typeof answer === "string") throw Object.assign(new Error(answer), { code: answer });
    onCount(answer, ...parameters);
    return answer;
  };
}

test("a read is repeated after EINTR and EAGAIN, sleeping longer each time", () => {
  vi.spyOn(fs, "readSync").mockImplementation(scripted(["EINTR", "EAGAIN", "EAGAIN", 3]));
  const sleep = vi.spyOn(Atomics, "wait");
  expect(readSome(0, Buffer.alloc(8), null)).toBe(3);
  const [first, second, third] = sleep.mock.calls.map((call) => call[3]);
  expect(0 < first && first < second && second < third).toBe(true);
});

test("Windows' EOF code is the end, and any other error is thrown", () => {
  vi.spyOn(fs, "readSync").mockImplementation(scripted(["EOF", "EIO"]));
  expect(readSome(0, Buffer.alloc(8), null)).toBe(0);
  expect(() => readSome(0, Buffer.alloc(8), null)).toThrow("EIO");
});

test("short and refused writes are continued", () => {
  let written = "";
  const record = (count, _, bytes, start) => (written += bytes.toString("utf8", start, start + count));
  vi.spyOn(fs, "writeSync").mockImplementation(scripted([2, "EAGAIN", 0, 1, "EINTR", 3], record));
  writeAll(1, Buffer.from("abcdef"));
  expect(written).toBe("abcdef");
});

test("a sink gathers small pieces and keeps their order", () => {
  const writes = [];
  vi.spyOn(fs, "writeSync").mockImplementation((_, bytes) => writes.push(bytes.toString()) && bytes.length);
  const sink = new Sink(1);
  const large = "x".repeat(5000);
  for (const piece of ["a", "b", "c", large, "d"]) sink.write(Buffer.from(piece));
  sink.flush();
  expect(writes).toEqual(["a", "bc", large, "d"]);
});
