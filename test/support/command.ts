import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const TSGUNZIP = join(ROOT, "bin/tsgunzip.js");

export function fixture(name) {
  return fs.readFileSync(join(ROOT, "fixtures", name));
}

/** Looks in PATH as a shell would, which saves starting one. */
export function pathOf(tool) {
  const paths = process.env.PATH.split(delimiter).map((folder) => resolve(folder, tool));
  return paths.find((path) => fs.existsSync(path) && fs.statSync(path).isFile() && fs.statSync(path).mode & 0o111);
}

/** For `skipIf`. */
export function lacks(...tools) {
  return !tools.every(pathOf);
}

function remove(folder) {
  try {
    fs.rmSync(folder, { recursive: true });
  } catch {
    // Only rm reaches paths that are longer than the system's limit.
    spawnSync("rm", ["-rf", folder]);
  }
}

/** A folder for one test, in which scripts can call the package's commands. */
export class Sandbox {
  constructor(files = {}) {
    const top = fs.mkdtempSync(join(tmpdir(), "tsgunzip-test-"));
    onTestFinished(() => remove(top));
    this.folder = join(top, "work");
    this.commands = join(top, "bin");
    for (const folder of [this.folder, this.commands]) fs.mkdirSync(folder);
    for (const name of ["tsgunzip", "tszcat", "tsgzip"])
      fs.symlinkSync(join(ROOT, `bin/${name}.js`), join(this.commands, name));
    const PATH = [this.commands, dirname(process.execPath), process.env.PATH].join(delimiter);
    this.env = { ...process.env, PATH, TZ: "UTC", TERM: "xterm", NO_COLOR: "", NODE_EXTRA_CA_CERTS: undefined };
    // The command's compile cache stays out of the user's home.
    this.env.XDG_CACHE_HOME = top;
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(name) {
    return join(this.folder, name);
  }

  write(name, content) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content);
  }

  read(name) {
    return fs.readFileSync(this.path(name));
  }

  names() {
    return fs.readdirSync(this.folder).sort();
  }

  /** Runs a bash script to its end. */
  run(script, input) {
    const options = { cwd: this.folder, env: this.env, input, maxBuffer: 2 ** 30 };
    const { status, stdout, stderr } = spawnSync("bash", ["-o", "pipefail", "-c", script], options);
    return { status, bytes: stdout, stdout: stdout.toString("utf8", 0, 2 ** 20), stderr: stderr.toString() };
  }

  /** Runs a script on a terminal of its own. What the terminal showed is `stdout`. */
  runOnTerminal(script, typed = "") {
    fs.writeFileSync(join(this.commands, "on-terminal"), script);
    return this.run(`script -qec "bash ${this.commands}/on-terminal" /dev/null`, typed);
  }

  /**
   * From now on, a command's clock moves by `stepMs` at each look, and at no other time. With a step of over a second,
   * the progress bar is due at its first chance, however fast or busy the machine is. With `afterOutput`, the clock
   * stands still until the command has written to stdout.
   */
  stepClock(stepMs, { afterOutput = false } = {}) {
    const clock = join(this.commands, "clock.cjs");
    const source = `const fs = require("node:fs"), { writeSync } = fs;
      let ms = 0, isRunning = ${!afterOutput};
      fs.writeSync = (fd, ...rest) => { isRunning ||= fd === 1; return writeSync(fd, ...rest); };
      process.uptime = () => (ms += isRunning ? ${stepMs} : 0) / 1000;`;
    fs.writeFileSync(clock, source);
    this.env.NODE_OPTIONS = `--require "${clock}"`;
    return this;
  }

  /** Starts a command, and keeps its stdin open. */
  start(command) {
    const child = spawn("bash", ["-c", command], { cwd: this.folder, env: this.env });
    onTestFinished(() => child.kill("SIGKILL"));
    const seen = { stdout: "", stderr: "" };
    for (const name of Object.keys(seen)) child[name].on("data", (chunk) => (seen[name] += chunk));
    child.stdin.on("error", () => {});
    const ended = once(child, "close").then(([status, signal]) => ({ status, signal, ...seen }));
    return { child, seen, ended };
  }

  temporaryName() {
    return this.names().find((name) => name.startsWith(".tsgunzip-"));
  }
}

/** The test's timeout is the limit. */
export async function until(condition) {
  while (!condition()) await setTimeout(2);
}

export const hasGnuGzip = /Free Software Foundation/.test(spawnSync("gzip", ["--version"]).stdout?.toString() ?? "");
