// -t of so many files that threads check them ahead. That must change nothing but the time.

import fs from "node:fs";
import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { bgzf, gzip, join, withByteFlipped } from "../support/containers.js";
import { withPreload } from "../support/threads.js";

const sound = gzip("sound\n".repeat(100), { name: "stored" });
const ODD = [
  withByteFlipped(sound, -6),
  sound.subarray(0, -1),
  join(sound, "garbage"),
  join(sound, Buffer.alloc(9)),
  join(sound, sound),
  join(sound, zipOf([{ name: "a" }])),
  bgzf(Buffer.from("whole")),
  bgzf(Buffer.from("cut"), { hasEndMarker: false }),
  gzip("long".repeat(1000)),
  deflateSync("zlib"),
  "text",
  "",
];

function manyFiles() {
  const sandbox = new Sandbox({ "t/1/folder.gz/a.gz": sound, "t/1/no-suffix": sound });
  for (let at = 0; at < 2400; at++) sandbox.write(`t/${at % 1000 ? 1 : at}/${at}.gz`, ODD[at % 300] ?? sound);
  fs.writeFileSync(Buffer.from(sandbox.path("t/1/\xe9.gz"), "latin1"), sound);
  sandbox.run("mkfifo t/1/fifo.gz; ln -s none t/1/dangling.gz");
  return sandbox;
}

test("every verdict, message and status is that of one thread", () => {
  const sandbox = manyFiles();
  for (const words of ["-v --json", "-f --json", "--no-verify --max-output 1000 -v", "--format zlib --json"]) {
    const [alone, ahead] = [1, 3].map((threads) => sandbox.run(`tsgunzip -rt -p${threads} ${words} t 2>&1`));
    expect(alone.stdout.split("\n").length).toBeGreaterThan(2400);
    expect([ahead.status, ahead.bytes.toString()]).toEqual([alone.status, alone.bytes.toString()]);
  }
});

test("the files of a worker that dies are checked all the same", () => {
  const sandbox = manyFiles();
  const preload = withPreload(sandbox, {
    main: `const { statSync } = fs; let count = 0;
      fs.statSync = (...all) => { while (++count > 50 && !fs.existsSync("died")); return statSync(...all); };`,
    worker: `fs.statSync = () => { fs.writeFileSync("died", ""); process.exit(1); };`,
  });
  expect(sandbox.run(`${preload} tsgunzip -rt --json -p2 t`)).toEqual(sandbox.run("tsgunzip -rt --json -p1 t"));
  expect(sandbox.names()).toContain("died");
});
