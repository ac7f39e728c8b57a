import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { crc32 } from "../../src/index.js";
import { fixture, lacks, ROOT, Sandbox, until } from "../support/command.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";

const logs = sample("logs", 1_200_000);
const text = (number) => logs.subarray(100 * number, 101 * number + 500);
const FILLER_COUNT = 150;

/** Small files in folders, the first of which come before any draft. */
function fillers(suffix) {
  const entry = (_, at) => [`t/${"aknz"[at % 4]}/${at}${suffix}`, suffix ? gzip(text(at)) : text(at)];
  return Object.fromEntries(Array.from({ length: FILLER_COUNT }, entry));
}

/**
 * Gives a copy of the command a hook in each worker: `onCall(name, count, args)` comes before its file calls. The main
 * thread hires a worker at its first draft, and holds that draft until the worker has started on its own.
 */
function spiedCommand(sandbox, program, onCall = "() => {}") {
  const copy = `${sandbox.commands}/copy`;
  const calls = `${sandbox.commands}/calls`;
  sandbox.run(`mkdir ${copy}; cp -r ${ROOT}/bin ${copy}; mkdir ${copy}/dist; cp ${ROOT}/dist/*.* ${copy}/dist`);
  const spy = `{
    const fs = require("fs"), counts = {}, log = fs.openSync("${calls}", "a"), write = fs.writeSync;
    for (const name of ["openSync", "writeSync", "readSync", "fchmodSync", "closeSync"]) {
      const real = fs[name];
      fs[name] = (...args) => {
        write(log, name + "\\n");
        (${onCall})(name, (counts[name] = (counts[name] ?? 0) + 1), args);
        return real(...args);
      };
    }
  }`;
  fs.writeFileSync(`${copy}/dist/drafts.cjs`, spy + fs.readFileSync(`${copy}/dist/drafts.cjs`));
  fs.writeFileSync(
    `${copy}/patient.cjs`,
    `const fs = require("fs"), { openSync } = fs, sleeper = new Int32Array(new SharedArrayBuffer(4));
    let draftCount = 0;
    fs.openSync = (path, ...rest) => {
      if (/-\\d+-\\d+\\.tmp$/.test(path) && ++draftCount === 1) Atomics.wait(sleeper, 0, 0, 40);
      for (let tries = 0; draftCount === 2 && tries < 2000; tries++) {
        if (fs.statSync("${calls}", { throwIfNoEntry: false })?.size) break;
        Atomics.wait(sleeper, 0, 0, 5);
      }
      return openSync(path, ...rest);
    };`,
  );
  return {
    command: `node -r ${copy}/patient.cjs ${copy}/bin/${program}.js -p2`,
    workerCalls: (name) => (fs.existsSync(calls) ? fs.readFileSync(calls, "latin1").split(name).length - 1 : 0),
  };
}

/** Every name below `t`, with all that the command can pass on. */
function survey(sandbox) {
  const top = Buffer.from(sandbox.path("t"));
  const visit = (path) => {
    const stats = fs.lstatSync(path);
    const name = path.toString("latin1", top.length);
    if (stats.isDirectory())
      return fs.readdirSync(path, "buffer").flatMap((entry) => visit(Buffer.concat([path, Buffer.from("/"), entry])));
    const { mode, nlink, mtimeMs } = stats;
    return [stats.isFile() ? `${name} ${mode} ${nlink} ${mtimeMs} ${crc32(fs.readFileSync(path))}` : name];
  };
  return visit(top).sort();
}

/** Runs a script, in which `$run` is the command, on one thread and with a worker. Both must end alike. */
function expectSameAsAlone(program, files, script, { setup = "true", onCall, typed } = {}) {
  const [alone, threaded] = [new Sandbox(files), new Sandbox(files)];
  const { command, workerCalls } = spiedCommand(threaded, program, onCall);
  const outcome = (sandbox, run) => {
    expect(sandbox.run(`set -e; ${setup}; find t -type f ! -name 'old*' -exec touch -d @1000000000 {} +`).status).toBe(
      0,
    );
    const line = `run='${run}'; ${script}`;
    const { status, stdout, stderr } = typed === undefined ? sandbox.run(line) : sandbox.runOnTerminal(line, typed);
    return { status, stdout, stderr, files: survey(sandbox) };
  };
  const expected = outcome(alone, `${program} -p1`);
  expect(outcome(threaded, command)).toEqual(expected);
  expect(workerCalls("openSync")).toBeGreaterThan(0);
  return { ...expected, workerCalls };
}

const oddSetup = (suffix) => `cd t/m; ln -s ../z/3${suffix} link${suffix}; ln -s ../z folder; mkfifo fifo${suffix}
  for name in hard1 setuid readonly $'\\xe9' old; do cp ../z/3${suffix} $name${suffix}; done
  ln hard1${suffix} hard2${suffix}; chmod u+s setuid${suffix}; chmod 400 readonly${suffix}; touch -d @0 old${suffix}; cd ../..`;

describe("threads leave the same files, messages and status as one thread", () => {
  const compressed = {
    ...fillers(".gz"),
    "t/m/bad.gz": withByteFlipped(gzip(text(1)), -6),
    "t/m/cut.gz": gzip(text(2)).subarray(0, 40),
    "t/m/empty.gz": "",
    "t/m/nothing.gz": gzip(""),
    "t/m/plain.gz": text(3),
    "t/m/garbage.gz": join(gzip(text(4)), "junk"),
    "t/m/members.gz": fixture("members.gz"),
    "t/m/two.zip": fixture("two-entries.zip"),
    "t/m/inner.gz": gzip(gzip("inner")),
    "t/m/large.gz": gzip(Buffer.alloc(9_000_000)),
    "t/m/taken": "old",
    "t/m/taken.gz": gzip("new"),
    "t/m/same.tar.gz": gzip("first"),
    "t/m/same.tgz": gzip("second"),
    "t/m/dir/x": "x",
    "t/m/dir.gz": gzip("no folder"),
    // With -N, one's output is the next one's input.
    "t/m/chain1.gz": gzip("overwritten", { name: "chain2.gz" }),
    "t/m/chain2.gz": gzip("lost with -fN", { name: "chained" }),
    "t/m/nested.gz": gzip("outer"),
    "t/m/nested.gz.gz": gzip(gzip("inner")),
    "t/m/self.gz": gzip("self", { name: "self.gz" }),
  };

  test.each(["-r t", "-rfN t", "-rk --max-output 600 t", "t/*/* t/m/nested.gz t/z/3.gz", "-rq t/a t/k t/m t t/n"])(
    "tsgunzip %s",
    (words) => {
      const { workerCalls } = expectSameAsAlone("tsgunzip", compressed, `$run ${words}`, { setup: oddSetup(".gz") });
      expect(workerCalls("fchmodSync")).toBeGreaterThan(0);
    },
  );

  const plain = {
    ...fillers(""),
    "t/m/empty": "",
    "t/m/large": logs,
    "t/m/taken": "new",
    "t/m/taken.gz": "old",
    "t/m/done.tgz": "done",
    "t/m/dir": "no folder",
    "t/m/dir.gz/x": "x",
  };

  test.each(["-r t", "-rf9 t/a t/k t/m t/n", "-k -n --comment c -S .x t/*/* t/z/3"])("tsgzip %s", (words) => {
    const { workerCalls } = expectSameAsAlone("tsgzip", plain, `$run ${words}`, { setup: oddSetup("") });
    expect(workerCalls("fchmodSync")).toBeGreaterThan(0);
  });

  test("where an output replaces the link that leads to later inputs", () => {
    const files = { ...fillers(".gz"), "t/l.gz": gzip("no link") };
    expectSameAsAlone("tsgunzip", files, "$run -f t/a/* t/k/* t/l.gz t/l/*", { setup: "ln -s z t/l" });
  });

  test.skipIf(lacks("script"))("with a question on the way", () => {
    const files = { ...fillers(".gz"), "t/n/2": "old" };
    const { stdout } = expectSameAsAlone("tsgunzip", files, "$run -r t", { typed: "y\n" });
    expect(stdout).toContain("t/n/2: already exists; do you wish");
  });

  test("on a disk with room for few outputs beside their inputs", ({ skip }) => {
    if (new Sandbox().run("unshare -rm mount -t tmpfs none .").status !== 0)
      skip("this machine lets no file system be mounted");
    const script = `export run; unshare -rm bash -c 'mkdir d; mount -t tmpfs -o size=2900k none d; cp -r t d; cd d
      $run -r t; echo $?; find t -type f | sort'`;
    // The drafts fit, but leave too little for the large file.
    const files = { ...fillers(""), "t/k/large": sample("incompressible", 1_100_000) };
    const { stdout } = expectSameAsAlone("tsgzip", files, script);
    expect(stdout).toMatch(/^0\n.*large\.gz/s);
  });

  test.each([
    ["openSync", 1],
    ["writeSync", 3],
    ["fchmodSync", 2],
    ["closeSync", 6],
  ])("if the worker dies at %s number %i", (call, number) => {
    const onCall = `(name, count) => name === "${call}" && count === ${number} && process.exit(1)`;
    const { status, workerCalls } = expectSameAsAlone("tsgzip", fillers(""), "$run -r t", { onCall });
    expect([status, workerCalls(call)]).toEqual([0, number]);
  });

  test("if a worker's draft reaches the disk damaged", () => {
    const onCall = `(name, count, args) => name === "writeSync" && (args[1] = Buffer.from(args[1]).fill(7, 4, 5))`;
    const { workerCalls } = expectSameAsAlone("tsgzip", fillers(""), "$run -r t", { onCall });
    expect(workerCalls("writeSync")).toBeGreaterThan(0);
  });
});

test("an input that changes after its draft was written is read again", () => {
  const sandbox = new Sandbox(fillers(""));
  // The main thread may have opened the first input of a batch already.
  const change = `(name, count, [path]) => {
    if (name === "openSync" && /^t\\/.\\/\\d+$/.test(path)) globalThis.input = path;
    if (name === "fchmodSync" && count === 2) fs.truncateSync(input, 1) || fs.symlinkSync(input + ".gz", "changed");
  }`;
  const { command } = spiedCommand(sandbox, "tsgzip", change);
  expect(sandbox.run(`${command} -r t && tszcat changed | wc -c`)).toMatchObject({ stdout: "1\n", stderr: "" });
});

test.skipIf(process.platform !== "linux")("an input that gets no draft still passes on its access time", () => {
  const sandbox = new Sandbox({ ...fillers(".gz"), "t/n/members.gz": fixture("members.gz") });
  sandbox.run("touch -d @1000 t/n/members.gz; tsgunzip -r t");
  expect(fs.statSync(sandbox.path("t/n/members")).atimeMs).toBe(1e6);
});

test("a signal removes every draft, and loses no input", async () => {
  const sandbox = new Sandbox(fillers(""));
  const slowly = `(name) => name === "fchmodSync" && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100)`;
  const { command, workerCalls } = spiedCommand(sandbox, "tsgzip", slowly);
  const { child, ended } = sandbox.start(`exec ${command} -r t`);
  await until(() => workerCalls("fchmodSync") > 1);
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({ signal: "SIGTERM", stderr: "" });
  expect(sandbox.run("tsgunzip -r t; find t -type f | wc -l").stdout).toBe(`${FILLER_COUNT}\n`);
  for (const [name, content] of Object.entries(fillers(""))) expect(sandbox.read(name).equals(content)).toBe(true);
});
