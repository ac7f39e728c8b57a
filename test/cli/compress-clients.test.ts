// tsgzip with the programs that call it or read its output, and under limits.

import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { hasGnuGzip, lacks, pathOf, ROOT, Sandbox, until } from "../support/command.js";
import { join, pieces } from "../support/containers.js";

/** Long enough for three workers. Each piece of the logs comes four times, which is quick to make and to compress. */
const long = join(
  ...pieces(sample("logs", 3_000_000), 15_000).map((piece) => Buffer.alloc(4 * piece.length, piece)),
  sample("incompressible", 1_000_000),
  "\n",
);
const FILES = { long, short: "hi\n", empty: "" };
const OK = { status: 0, stderr: "" };

const failing = (call, error) => `strace -f -o /dev/null -e inject=${call}:error=${error}`;

/** The tools that it needs, the script, and its output, which must be the same with GNU's gzip. */
const AS_GZIP = [
  ["tar", "tar -I gzip -cf t.tgz short long; tar -I gzip -xOf t.tgz long | cmp - long; echo $?", "0\n"],
  ["sort", "seq 50000 | sort -nr -S 400K --compress-program=gzip | cmp - <(seq 50000 -1 1); echo $?", "0\n"],
  [
    "make",
    `printf 'short.gz: short\\n\\t@gzip -kf short' > Makefile; touch -d @1700000000.1234567 short
    make; make -q; echo $?`,
    "0\n",
  ],
  [
    "logrotate",
    `printf '%s\\n' "$PWD/long {" 'rotate 2' compress "compresscmd $(command -v gzip)" 'compressext .gz' } > conf
    cp long copy; chmod 644 conf; chmod 755 .; logrotate -f -s state conf 2>&1; ls long*; $GNU -dc long.1.gz | cmp - copy`,
    "long.1.gz\n",
  ],
  [
    "rsync",
    `gzip -n --rsyncable < long > old.gz; (echo new; cat long) | gzip --rsyncable > new.gz
    rsync -I --no-whole-file --stats --no-h new.gz old.gz |
      awk '/^Literal/ { new = $3 } /^Matched/ { print (new < $3 / 4) }'`,
    "1\n",
  ],
  ["head", `gzip -c long | head -c 1 > /dev/null; echo \${PIPESTATUS[0]}`, "141\n"],
  ["head", `gzip -qc long | head -c 1 > /dev/null; echo \${PIPESTATUS[0]}`, "2\n"],
  ["mkfifo", "mkfifo p; cat long > p & gzip -c < p | $GNU -d | cmp - long; echo $?", "0\n"],
  ["cmp", "gzip -c /proc/version | $GNU -d | cmp - /proc/version; echo $?", "0\n"],
  ["strace", `${failing("fsync,fdatasync", "EIO")} gzip --synchronous short; echo $?; ls short`, "1\nshort\n"],
  [
    "strace",
    `${failing("read", "EIO:when=2")} -P "$PWD/long" gzip long; echo $?; ls -A | grep -e long -e tmp`,
    "1\nlong\n",
  ],
];

describe.skipIf(!hasGnuGzip).each(["GNU gzip", "tsgzip"])("%s", (program) => {
  for (const [tool, script, output] of AS_GZIP) {
    test.skipIf(lacks(tool))(script, () => {
      // This much takes several chunks and a worker.
      const sandbox = new Sandbox({ ...FILES, long: long.subarray(-5e6) });
      sandbox.env.GNU = pathOf("gzip");
      if (program === "tsgzip") fs.symlinkSync(program, `${sandbox.commands}/gzip`);
      expect(sandbox.run(script).stdout).toBe(output);
    });
  }
});

const each = (command) => `for name in long short empty; do ${command}; done`;
const python = (expression) => `python3 -c 'import zipfile, zlib
for name in "long", "short", "empty":
  data = open(name + ".z", "rb").read(); open(name, "wb").write(${expression})'`;

/** Each reader restores `long`, `short` and `empty` from their `.z` files. */
const READERS = {
  gzip: [
    ["gzip", each("gzip -dc $name.z > $name")],
    ["7z", each("7z x -so -tgzip $name.z > $name")],
  ],
  bgzf: [["bgzip", each("bgzip -dc < $name.z > $name")]],
  zlib: [["python3", python("zlib.decompress(data)")]],
  raw: [["python3", python("zlib.decompress(data, -15)")]],
  zip: [
    ["python3", python('zipfile.ZipFile(name + ".z").read(name)')],
    ["unzip", each("unzip -p $name.z > $name")],
    ["7z", each("7z x -so -tzip $name.z > $name")],
    ["jar", each("jar x < $name.z")],
  ],
};

describe.each(Object.keys(READERS))("%s", (format) => {
  let compressed;
  function compress() {
    const sandbox = new Sandbox(FILES);
    expect(sandbox.run(`tsgzip -f -S .z --format ${format} long short empty`)).toMatchObject(OK);
    expect(sandbox.names()).toEqual(["empty.z", "long.z", "short.z"]);
    return Object.fromEntries(sandbox.names().map((name) => [name, sandbox.read(name)]));
  }

  test.for(READERS[format])("is read by %s", ([tool, reader], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    compressed ??= compress();
    const sandbox = new Sandbox(compressed);
    expect(sandbox.run(`set -e; ${reader}`)).toMatchObject(OK);
    for (const [name, content] of Object.entries(FILES)) expect(sandbox.read(name)).toEqual(Buffer.from(content));
  });
});

describe("the index", () => {
  test.skipIf(lacks("bgzip")).each(["cat long", "cat short", "head -c 130560 long"])("is bgzip's for %s", (source) => {
    const script = `${source} | tsgzip --format bgzf --index -o x.gz
      mv x.gz.gzi ours; bgzip -r x.gz; cmp ours x.gz.gzi`;
    expect(new Sandbox(FILES).run(script)).toMatchObject(OK);
  });

  test.skipIf(lacks("tabix"))("can be made by tabix too", () => {
    const script = `seq 200000 | awk '{ print "chr1\\t" $1 "\\t" $1 + 1 }' | tsgzip --format bgzf > x.bed.gz
      tabix -p bed x.bed.gz; tabix x.bed.gz chr1:150001-150001`;
    expect(new Sandbox().run(script)).toMatchObject({ ...OK, stdout: "chr1\t150000\t150001\n" });
  });

  describe.each(["-p1", "-p3", "--rsyncable"])("written with %s serves", (flags) => {
    let written;
    function write() {
      const sandbox = new Sandbox({ long });
      expect(sandbox.run(`tsgzip ${flags} --index --index-span 1M long`)).toMatchObject(OK);
      return { "long.gz": sandbox.read("long.gz"), "long.gzi": sandbox.read("long.gzi") };
    }

    test.for([
      ["tsgunzip", "tsgunzip --range 9000000: long.gz", "tsgunzip --lines 50000: long.gz"],
      ["gztool", "gztool -v0 -b 9000000 long.gz", "gztool -v0 -L 50000 long.gz"],
    ])("%s", ([tool, bytes, lines], { skip }) => {
      skip(tool === "gztool" && lacks(tool), "gztool is not installed");
      written ??= write();
      const script = `set -e; cp long.gzi written
        ${bytes} | cmp - <(tail -c +9000001 copy); ${lines} | cmp - <(tail -n +50000 copy); cmp long.gzi written`;
      expect(new Sandbox({ ...written, copy: long }).run(script)).toMatchObject(OK);
    });
  });
});

test.each(["", "--rsyncable", "--format bgzf"])("1 to 9 threads give the same bytes for many inputs %s", (flags) => {
  const script = `for p in {1..9}; do tsgzip -1c -p$p ${flags} short long empty - copy short < <(cat long) |
    cksum; done`;
  const { stdout, stderr } = new Sandbox({ ...FILES, copy: long }).run(`${script} | uniq -c`);
  expect([stdout, stderr]).toEqual([expect.stringMatching(/^ +9 \d+ \d{7,}\n$/), ""]);
});

test.for(["-d 200000", "-d 600000", "-v 2000000", "-v 24000000", "-n 24", "-n 64"])(
  "-p8 under ulimit %s",
  (limit, { skip }) => {
    const sandbox = new Sandbox(FILES);
    skip(sandbox.run(`ulimit ${limit}; node -e 0`).status !== 0, "this Node cannot start under that limit");
    expect(sandbox.run(`ulimit ${limit}; tsgzip -p8 long`)).toMatchObject(OK);
    expect(gunzipSync(sandbox.read("long.gz"))).toEqual(long);
  },
);

test.each(["", "--allow-worker"])("Node's permission model %s", (flag) => {
  const sandbox = new Sandbox(FILES);
  const model = process.allowedNodeEnvironmentFlags.has("--permission") ? "--permission" : "--experimental-permission";
  const node = `node --no-warnings ${model} --allow-fs-read='*' --allow-fs-write="$PWD/*" ${flag}`;
  const { stderr } = sandbox.run(`${node} ${ROOT}/bin/tsgzip.js -p4 --index long`);
  expect(stderr.replaceAll(/.*cannot set its mode or time.*\n/g, "")).toBe("");
  expect([sandbox.names().includes("long"), gunzipSync(sandbox.read("long.gz"))]).toEqual([false, long]);
});

test("a full disk leaves the input and nothing else", ({ skip }) => {
  const sandbox = new Sandbox(FILES);
  const inSmallDisk = (script) => `mkdir -p d; unshare -rm bash -c 'mount -t tmpfs -o size=13m none d && ${script}'`;
  skip(sandbox.run(inSmallDisk("true")).status !== 0, "this machine lets no file system be mounted");
  const { stdout, stderr } = sandbox.run(inSmallDisk("cp long d; tsgzip -p3 d/long; echo $?; ls -A d"));
  expect([stdout, stderr]).toEqual(["1\nlong\n", "tsgzip: d/long.gz: No space left on device\n"]);
});

test.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s among threads leaves no trace", async (signal) => {
  const sandbox = new Sandbox();
  const { child, ended } = sandbox.start("truncate -s 1T hole; exec tsgzip -p3 --index hole");
  await until(() => sandbox.temporaryName() && fs.statSync(sandbox.path(sandbox.temporaryName())).size > 20_000);
  child.kill(signal);
  expect([await ended, sandbox.names()]).toMatchObject([{ signal, stderr: "" }, ["hole"]]);
});

test("--progress shows the rate and the name", () => {
  expect(new Sandbox(FILES).run("tsgzip --progress -9 long").stderr).toMatch(/^\r.*B\/s .* long/);
});
