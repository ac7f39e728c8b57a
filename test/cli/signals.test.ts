// Signals in settings where they are easily missed. nothing-lost.test.ts has the usual ones.

import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { fixture, lacks, Sandbox, until } from "../support/command.js";
import { gzip, join } from "../support/containers.js";
import { tar, tarEntry } from "../support/tars.js";

const NAMES = Array.from({ length: 6000 }, (_, at) => `t/${String(at).padStart(98, "n")}`);
const MANY = tar(NAMES.map((name) => ({ name })));

/** Returns once a count has stopped growing, as it does when the command waits for stderr. */
async function untilSteady(count) {
  for (let before = -1; before !== count() || before === 0; await setTimeout(100)) before = count();
}

describe.each([
  ["a pipe", "2<> ../pipe"],
  ["a socket", ""],
])("while stderr is %s that nobody reads", (_, redirection) => {
  function startBlocked(sandbox, command) {
    const started = sandbox.start(`mkfifo ../pipe; exec ${command} ${redirection}`);
    started.child.stderr.pause();
    started.child.on("exit", () => started.child.stderr.resume());
    return started;
  }

  test("SIGTERM ends -xv, and leaves nothing", async () => {
    const sandbox = new Sandbox({ a: MANY });
    const { child, ended } = startBlocked(sandbox, "tsgunzip -xv a");
    await untilSteady(() => fs.readdirSync(sandbox.folder, { recursive: true }).length - 1);
    child.kill("SIGTERM");
    expect([(await ended).signal, sandbox.names()]).toEqual(["SIGTERM", ["a"]]);
  });

  test("SIGTERM ends tsgzip -rv", async () => {
    const sandbox = new Sandbox(Object.fromEntries(NAMES.slice(0, 2000).map((name) => [name, ""])));
    const { child, ended } = startBlocked(sandbox, "tsgzip -rv t");
    await untilSteady(() => fs.readdirSync(sandbox.path("t")).filter((name) => name.endsWith(".gz")).length);
    child.kill("SIGTERM");
    expect([(await ended).signal, fs.readdirSync(sandbox.path("t")).length]).toEqual(["SIGTERM", 2000]);
  });
});

test.each(["2>&1 | (sleep 0.5; cat) >&2", ""])("a slow reader of stderr gets every message in order: %s", (reader) => {
  const { status, stderr } = new Sandbox({ a: MANY }).run(`tsgunzip -xv a ${reader}`);
  expect([status, stderr]).toEqual([0, NAMES.map((name) => `a:\t extracted ${name}\n`).join("")]);
});

test("a signal leaves stdin blocking for the script's next command", async () => {
  const sandbox = new Sandbox();
  const { child, ended } = sandbox.start("tsgunzip -x <&0 & echo $! > ../pid; wait; grep flags /proc/self/fdinfo/0");
  child.stdin.write(tarEntry({ name: "b", size: 5000 }));
  await until(() => sandbox.temporaryName());
  process.kill(Number(sandbox.read("../pid")), "SIGTERM");
  const flags = Number.parseInt(/flags:\s*(\d+)/.exec((await ended).stdout)[1], 8);
  expect(flags & fs.constants.O_NONBLOCK).toBe(0);
});

test("a signal is heard after the clock was set back", async () => {
  const clock = "const { now } = Date; let count = 0; Date.now = () => now() - 3_600_000 * count++;";
  const sandbox = new Sandbox({ "../clock.cjs": clock });
  const { child, ended } = sandbox.start("truncate -s 1T a; NODE_OPTIONS='-r ../clock.cjs' exec tsgzip -p1 a");
  await until(() => sandbox.temporaryName());
  child.kill("SIGTERM");
  expect([(await ended).signal, sandbox.names()]).toEqual(["SIGTERM", ["a"]]);
});

test.for([
  ["tsgunzip -x", join(tarEntry({ name: "a" }), tarEntry({ name: "b", size: 5000 }))],
  ["tszcat", gzip("a")],
])("as a container's first process, %s answers SIGTERM with status 143", async ([command, input], { skip }) => {
  const sandbox = new Sandbox();
  const contained = "unshare -r --pid --fork --mount-proc";
  skip(sandbox.run(`${contained} true`).status !== 0, "this machine makes no namespaces");
  const { child, seen, ended } = sandbox.start(`exec ${contained} ${command}`);
  child.stdin.write(input);
  await until(() => sandbox.temporaryName() || seen.stdout);
  process.kill(Number(fs.readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "latin1")), "SIGTERM");
  expect([(await ended).status, sandbox.names()]).toEqual([143, []]);
});

describe.skipIf(lacks("script"))("at the password prompt", () => {
  async function shownAfter(typed) {
    const job = "tszcat a.zip; echo status $?";
    const { child, seen, ended } = new Sandbox({ "a.zip": fixture("secret.zip"), job }).start(
      "script -qec 'sh job' /dev/null",
    );
    await until(() => seen.stdout.includes("password: "));
    child.stdin.write(typed);
    return (await ended).stdout;
  }

  test("Ctrl-C stops the calling script too", async () => {
    expect(await shownAfter("\x03")).not.toContain("status");
  });

  test("Ctrl-W erases a word", async () => {
    expect(await shownAfter("two words \x17\x17secret\r")).toContain("Hello from tsgunzip.\r\nstatus 0");
  });
});

test.each(["--recover a.gz pipe", "--index a.gz pipe"])("SIGTERM is heard while %s waits for a FIFO", async (words) => {
  const sandbox = new Sandbox({ "a.gz": gzip("a") });
  const { child, ended } = sandbox.start(`mkfifo pipe; exec tsgunzip ${words}`);
  await until(() => fs.readFileSync(`/proc/${child.pid}/wchan`, "utf8") === "wait_for_partner");
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({ signal: "SIGTERM" });
});
