// Other programs call `gzip` here. Each scenario must give the stated output with GNU's, and with ours in its place.

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { hasGnuGzip, lacks, pathOf, Sandbox } from "../support/command.js";
import { gzip, join, zip } from "../support/containers.js";

const long = join("needle\n", sample("logs", 3_000_000));
const FILES = {
  "a.gz": gzip(long),
  "b.gz": gzip("hay\nneedle\n"),
  "c.gz": gzip("hay\nthread\n"),
  long,
  "d/one.zip": zip([{ name: "entry", content: "one" }]),
  Makefile: "b: b.gz\n\t@gzip -dkf b.gz\n",
};
const isRoot = process.getuid?.() === 0;

/** Prints how a command ended, which a shell would blur: 141 may be a status or a signal. */
const ENDING = `perl -e 'pipe R, W; close R; open E, ">&STDOUT"; open STDOUT, ">&W"; system @ARGV; print E "signal ", $? & 127, " status ", $? >> 8'`;
const failing = (call, error, path) =>
  `strace -f -o /dev/null ${path ? `-P "$PWD/${path}"` : ""} -e inject=${call}:error=${error}`;
const without = (capabilities) => `setpriv --bounding-set ${capabilities} --inh-caps ${capabilities}`;
const AS_A_USER = isRoot ? without("-dac_override,-dac_read_search") : "";
const watching = (command) => `
  exec 3< <(exec inotifywait -m -e close_write,moved_to --format %f . 2>&1); watcher=$!
  read <&3; read <&3; ${command}; touch end
  sed /^end$/q <&3 | grep -x b | uniq; kill $watcher`;

/** The tools that it needs, the script, and its output. */
const CLOSED_PIPE = [
  ["perl", `${ENDING} gzip -dc a.gz`, "signal 13 status 0"],
  ["perl", `${ENDING} gzip -dcq a.gz`, "signal 0 status 2"],
  ["perl", `${ENDING} gzip -l a.gz`, "signal 13 status 0"],
  ["zgrep", "zgrep -q needle a.gz; echo $?", "0\n"],
  ["zgrep", "zgrep -m1 needle a.gz b.gz; echo $?", "a.gz:needle\nb.gz:needle\n0\n"],
  ["tar", "tar -cf - b.gz long | $GNU > t.tgz; tar -I gzip -xOf t.tgz --occurrence b.gz | cmp - b.gz; echo $?", "0\n"],
];

const SCENARIOS = [
  ...CLOSED_PIPE,
  ...CLOSED_PIPE.map(([tools, script, output]) => [tools, `ulimit -v 2000000; ${script}`, output]),
  ["zdiff", "zdiff b.gz c.gz; echo $?", "2c2\n< needle\n---\n> thread\n1\n"],
  ["zcmp", "zcmp a.gz long; echo $?", "0\n"],
  ["zless less", "zless b.gz", "hay\nneedle\n"],
  ["rg", "rg -z -m1 --sort path needle a.gz b.gz c.gz; echo $?", "a.gz:needle\nb.gz:needle\n0\n"],
  ...["1700000000.123456789", "1700000000.999999999", "1700000000.000001", "4000000000.7000001"].map((time) => [
    "make",
    `touch -d @${time} b.gz; make; make -q; echo $?`,
    "0\n",
  ]),
  ["strace", `${failing("close", "ENOSPC", "out")} gzip -dc b.gz > out; echo $?`, "1\n"],
  ["strace", `${failing("utimensat", "EPERM")} gzip -d b.gz; echo $?; stat -c %a b`, "2\n644\n"],
  ["strace", `${failing("fsync,fdatasync", "EINVAL")} gzip -d --synchronous b.gz; echo $?; ls b*`, "0\nb\n"],
  ["strace", `${failing("fsync,fdatasync", "EIO")} gzip -d --synchronous b.gz; echo $?; ls b.gz`, "1\nb.gz\n"],
  ["setpriv", `mv b.gz d; chmod 300 d; ${AS_A_USER} gzip -d --synchronous d/b.gz; echo $?; chmod 700 d`, "0\n"],
  ["inotifywait", watching("gzip -d b.gz"), "b\n"],
  ["inotifywait", watching("gzip -df b.gz"), "b\n"],
  ["inotifywait setpriv", `chmod 444 b.gz; ${watching(`${AS_A_USER} gzip -d b.gz`)}; stat -c %a b`, "b\n444\n"],
  ["sh", "gzip -dr d; ls d/*.zip", "d/one.zip\n"],
  ["sh", "mkdir -p d/e; ln -s d/e link; mv c.gz d/b.gz; gzip -d link/../b.gz; cat d/b; ls b*", "hay\nthread\nb.gz\n"],
];

/** GNU gzip has no -o, makes no temporary file, and does not check the sync of stdout. */
const OURS_ALONE = [
  [
    "strace",
    `echo 'Math.random = () => 0' > fixed.cjs; export NODE_OPTIONS='-r ./fixed.cjs'
    ${failing("close", "ENOSPC", ".tsgunzip-0.tmp")} gzip -d b.gz; echo $?; ls -A | grep -e ^b -e tmp`,
    "1\nb.gz\n",
  ],
  ["strace", `${failing("fsync", "EIO")} gzip -dc --synchronous b.gz > out; echo $?`, "1\n"],
  ["strace", `${failing("close", "ENOSPC", "out")} gzip -o /dev/fd/3 b.gz 3> out; echo $?`, "1\n"],
  ["strace", `ulimit -v 2000000; ${failing("close", "ENOSPC", "out")} gzip -dc b.gz > out; echo $?`, "1\n"],
  ["strace", `${failing("link,linkat", "EPERM")} gzip -d b.gz; echo $?; ls -A | grep -e ^b -e tmp`, "0\nb\n"],
  ["perl", `${ENDING} gzip -o /dev/stdout a.gz`, "signal 13 status 0"],
];

function outputOf(program, script) {
  const sandbox = new Sandbox(FILES);
  sandbox.env.GNU = pathOf("gzip");
  if (program === "tsgunzip") fs.symlinkSync(program, `${sandbox.commands}/gzip`);
  return sandbox.run(`chmod 644 *.gz; ${script}`).stdout;
}

describe.skipIf(!hasGnuGzip).each(["GNU gzip", "tsgunzip"])("%s", (program) => {
  for (const [tools, script, output] of program === "tsgunzip" ? [...SCENARIOS, ...OURS_ALONE] : SCENARIOS) {
    test.skipIf(lacks(...tools.split(" ")))(script, () => expect(outputOf(program, script)).toBe(output));
  }

  test.skipIf(!isRoot || lacks("setpriv"))("gives a file away without CAP_FOWNER", () => {
    const script = `chown 12:34 b.gz; touch -d @1000 b.gz; ${without("-fowner")} gzip -d b.gz; echo $?; stat -c '%u:%g %a %Y' b`;
    expect(outputOf(program, script)).toBe("0\n12:34 644 1000\n");
  });
});
