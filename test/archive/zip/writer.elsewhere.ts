// The zip writer with entries of over 4 GiB.

import fs from "node:fs";
import { expect, test } from "vitest";
import { sample } from "../../../bench/samples.js";
import { openZip, writeZip, writeZipAsync } from "../../../src/index.js";
import { Sandbox } from "../../support/command.js";
import { join } from "../../support/containers.js";

const noise = sample("incompressible", 100_000);

test("an entry that passes 4 GiB without a size gets a warning", () => {
  const warnings = [];
  const entry = { name: "a", data: Array(4097).fill(Buffer.alloc(2 ** 20)), level: 1 };
  const archive = join(...writeZip([entry], { onWarning: (message) => warnings.push(message) }));
  expect(openZip(archive).entries[0].size).toBe(4097 * 2 ** 20);
  expect(warnings).toEqual([expect.stringContaining('without a "size"')]);
});

test("a file of over 4 GiB from openAsBlob is stored past the size that Node gives modulo 2^32", async () => {
  const path = new Sandbox({ big: noise }).path("big");
  fs.truncateSync(path, 2 ** 32 + 25);
  const written = writeZipAsync([{ name: "a", data: await fs.openAsBlob(path), level: 0 }]);
  expect((await written.next()).value.length).toBeGreaterThan(noise.length);
  await written.return();
});
