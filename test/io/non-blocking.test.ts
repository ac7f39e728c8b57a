import fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { NonBlocking } from "../../src/io/non-blocking.js";
import { Sandbox } from "../support/command.js";

test.skipIf(process.platform !== "linux")("waiting for a pipe takes no more of it than a read gives", async () => {
  const sandbox = new Sandbox();
  sandbox.run("mkfifo pipe");
  const fd = fs.openSync(sandbox.path("pipe"), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  const writer = fs.openSync(sandbox.path("pipe"), "w");
  const pipe = new NonBlocking(fd);
  const buffer = Buffer.alloc(3);
  for (const text of ["abcd", "efgh"]) {
    const reading = pipe.read(buffer);
    await setImmediate();
    fs.writeSync(writer, text);
    expect(buffer.toString("latin1", 0, await reading)).toBe(text.slice(0, 3));
    await setImmediate();
    expect(buffer.toString("latin1", 0, fs.readSync(fd, buffer))).toBe(text.slice(3));
  }
  fs.closeSync(writer);
  expect([await pipe.read(buffer), await pipe.read(buffer)]).toEqual([0, 0]);
  pipe.end();
  fs.closeSync(fd);
});
