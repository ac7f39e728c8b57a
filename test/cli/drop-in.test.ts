// Each scenario runs once with GNU's gunzip and zcat, and once with ours under those names. Both must
// print the same on stdout, exit alike, speak or keep silent alike, and leave the same files.

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { fixture, hasGnuGzip, lacks, Sandbox } from "../support/command.js";
import { gzip, join, withByteFlipped, zip } from "../support/containers.js";

const text = sample("text", 5000);
const A = gzip(text, { name: "stored", mtime: 1_000_000_000 });
const FILES = {
  "a.gz": A,
  "b.gz": gzip("second\n"),
  "bad.gz": withByteFlipped(A, -6),
  "cut.gz": A.subarray(0, -3),
  "junk.gz": join(A, "junk"),
  "padded.gz": join(A, Buffer.alloc(600)),
  "empty.gz": "",
  "plain.gz": "x^2 is not compressed\n",
  "up.gz": gzip("x", { name: "../../etc/name" }),
  "n.Z": fixture("numbers.txt.Z"),
  one: zip([{ name: "entry", content: text }]),
  two: fixture("two-entries.zip"),
};
const FOUR_COLUMNS = "awk '{ print $1, $2, $3, $4 }'";

const SCENARIOS = [
  "chmod 640 a.gz; touch -d @1500000000.25 a.gz; gunzip a.gz; stat -c %.6Y a",
  "touch -d @-100 a.gz; gunzip a.gz; stat -c %Y a",
  "chown 12:34 a.gz; gunzip a.gz; stat -c %u:%g a",
  "gunzip -k a.gz b.gz",
  "gunzip a n",
  "gunzip -c a.gz - n.Z < b.gz",
  "cat a.gz b.gz | gunzip",
  "zcat a.gz b",
  "cat a.gz n.Z | zcat",
  "gunzip nope.gz a.gz",
  "gunzip bad.gz",
  "gunzip cut.gz",
  "gunzip empty.gz",
  "gunzip plain.gz b.gz",
  "gunzip -c bad.gz",
  "gunzip -c junk.gz",
  "gunzip -cq junk.gz",
  "gunzip -c junk.gz bad.gz",
  "gunzip padded.gz",
  "gunzip < empty.gz",
  "gunzip -t a.gz n.Z one",
  "gunzip -t bad.gz",
  "gunzip -tv a.gz b.gz 2>&1",
  "gunzip -v b.gz 2>&1",
  "gunzip -vk b.gz 2>&1",
  "gunzip -vq b.gz",
  `gunzip -l a.gz | ${FOUR_COLUMNS}`,
  `gunzip -lN a.gz | ${FOUR_COLUMNS}`,
  `gunzip -l < a.gz | ${FOUR_COLUMNS}`,
  "gunzip -lq a.gz b.gz n.Z",
  "touch -d @1500000000 a.gz; gunzip -lv a.gz | cut -c -75",
  "echo old > a; gunzip a.gz < /dev/null",
  "echo old > a; gunzip -q a.gz < /dev/null",
  "echo old > a; gunzip -f a.gz",
  "echo old > c; ln -s c a; gunzip -f a.gz",
  "mkdir a; gunzip -f a.gz",
  "gunzip -N a.gz; stat -c %Y stored",
  "gunzip -N up.gz b.gz",
  "gunzip -Nn a.gz",
  "for s in .GZ -gz .z -z _z .Z .tgz; do cp b.gz x$s$s; done; cp b.gz y.TAZ; gunzip x* y*",
  "mv a.gz a.txt; gunzip a.txt",
  "mv a.gz a.txt; gunzip -q a.txt",
  "mv a.gz .gz; gunzip .gz",
  "mv a.gz a.x; gunzip -S .x a b.gz",
  "mv a.gz a.x; gunzip --suf=.x a.x",
  "gunzip -S '' a.gz",
  "mkdir d; gunzip d",
  "mkdir -p d/e; mv a.gz d; mv b.gz one d/e; gunzip -r d",
  "mkdir -p d/e; mv a.gz bad.gz one d/e; gunzip -rt d",
  "mkdir d; mv a.gz d; gunzip -rc d/",
  "mkdir d; mv one d; gunzip -rv d",
  "ln -s a.gz l.gz; gunzip l.gz",
  "ln -s a.gz l.gz; gunzip -f l.gz",
  "ln -s a.gz l.gz; gunzip -c l.gz",
  "ln a.gz l.gz; gunzip l.gz",
  "ln a.gz l.gz; gunzip -f l.gz",
  "mkfifo p.gz; gunzip -f p.gz",
  "gunzip -c <(cat a.gz)",
  "chmod u+s a.gz; gunzip -f a.gz",
  "chmod +t a.gz; gunzip a.gz",
  "zcat -f plain.gz empty.gz a.gz junk.gz",
  "gunzip -f < plain.gz",
  "gunzip -f plain.gz",
  "gunzip -tf plain.gz",
  "gunzip -c one",
  "gunzip -c two",
  "gunzip -d9k --rsyncable --fast --synchronous a.gz",
  "gunzip --std --dec --fo --rec a.gz",
  "gunzip --to-stdout --uncompress --silent a.gz",
  "mv a.gz ./-k.gz; gunzip -- -k.gz",
  "gunzip b.gz -k",
  "gunzip --s a.gz",
  "gunzip --nonsense a.gz",
  "gunzip -S",
  "mv a.gz $'caf\\xe9.gz'; gunzip $'caf\\xe9.gz'",
  "mkdir $'d\\xff'; mv a.gz $'d\\xff/\\xe9é.gz'; gunzip -r $'d\\xff'",
  "gunzip -c a.gz > /dev/full",
  "echo x > c; tar -czf t.tgz c; rm c; tar -I gunzip -xf t.tgz; rm t.tgz",
];

const ON_A_TERMINAL = [
  ["gunzip", ""],
  ["echo old > a; gunzip a.gz", "y\n"],
  ["echo old > a; gunzip a.gz", "n\n"],
];

function outcome(isOurs, run) {
  const sandbox = new Sandbox(FILES);
  for (const [name, ours] of Object.entries(isOurs ? { gunzip: "tsgunzip", zcat: "tszcat" } : {})) {
    fs.symlinkSync(ours, `${sandbox.commands}/${name}`);
  }
  const result = run(sandbox);
  const listing = "find . -printf '%p %y %m\\n' -type f -exec cksum {} + | LC_ALL=C sort";
  return { ...result, files: sandbox.run(listing).bytes.toString("latin1") };
}

describe.skipIf(!hasGnuGzip)("as GNU gunzip", () => {
  test.each(SCENARIOS)("%s", (script) => {
    const run = (sandbox) => {
      const { status, stdout, stderr } = sandbox.run(script);
      return { status, stdout, isSilent: stderr === "" };
    };
    expect(outcome(true, run)).toEqual(outcome(false, run));
  });

  test.skipIf(lacks("script")).each(ON_A_TERMINAL)("on a terminal: %s, typing %j", (script, typed) => {
    const run = (sandbox) => ({ status: sandbox.runOnTerminal(script, typed).status });
    expect(outcome(true, run)).toEqual(outcome(false, run));
  });
});
