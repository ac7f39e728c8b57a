// A project that has the packed package installed, and what `checks.js` must answer in it.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll } from "vitest";
import { sample } from "../../bench/samples.js";
import { compress } from "../../src/index.js";
import { ROOT } from "../support/command.js";
import { bentZip } from "../support/containers.js";
import { withAes, withOldCipher } from "../support/encrypted.js";
import { tar } from "../support/tars.js";

const logs = sample("logs", 1_500_000);
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

const INPUTS = {
  tar: tar([{ content: "in a tar" }]),
  encrypted: bentZip([
    withAes({ name: "a", content: "under AES" }, "é"),
    withOldCipher({ name: "b", content: "under the old cipher" }, "é"),
  ]),
  logs,
  windows1252: Buffer.of(0x80, 0xe9),
  utf16: Buffer.from("\ufeffé", "utf16le"),
};

export const EXPECTED = {
  decoded: Array(5).fill(sha256(logs)),
  unpacked: ["in a tar", "under AES", "under the old cipher"],
  afterSeek: sha256(logs.subarray(1_000_000)),
  lineCount: logs.toString().split("\n").length,
  encoded: ["€é", "é"],
  compressed: [0, 1, 6, 9, 6, 6].map((level) => sha256(compress(logs, { level }))),
  failures: ["TRUNCATED", "TRUNCATED", "AbortError"],
  soundStreamCount: 1000,
};

export const NOT_INSTALLED = "it is not installed; run `npm run install:runtimes`";

/** A file of the packages in this folder, by a path in which `*` stands for the platform's part of a name. */
export function installed(pattern) {
  const step = (paths, part) => {
    const [start, end] = part.split("*");
    const fits = (name) => (end === undefined ? name === part : name.startsWith(start) && name.endsWith(end));
    return paths.flatMap((path) =>
      (fs.existsSync(path) ? fs.readdirSync(path) : []).filter(fits).map((name) => join(path, name)),
    );
  };
  return pattern.split("/").reduce(step, [join(ROOT, "test/runtimes/node_modules")])[0];
}

export class Project {
  folder = fs.mkdtempSync(join(tmpdir(), "tsgunzip-runtimes-"));
  /** No tool is to look for updates, or to report anything. */
  env = { ...process.env, DENO_NO_UPDATE_CHECK: "1", DENO_DIR: this.path(".deno"), DO_NOT_TRACK: "1" };

  constructor() {
    afterAll(() => fs.rmSync(this.folder, { recursive: true }));
    const inputs = Object.entries(INPUTS).map(([name, bytes]) => [name, gzipSync(bytes).toString("base64")]);
    this.write("package.json", '{ "type": "module" }');
    this.write("inputs.js", `export default ${JSON.stringify(Object.fromEntries(inputs))};`);
    fs.copyFileSync(join(ROOT, "test/runtimes/checks.js"), this.path("checks.js"));
    this.run("npm", "install", "--offline", "--no-audit", "--no-fund", this.#pack());
  }

  path(name) {
    return join(this.folder, name);
  }

  write(name, content) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), content);
    return this.path(name);
  }

  run(program, ...values) {
    return execFileSync(program, values, {
      cwd: this.folder,
      env: this.env,
      encoding: "utf8",
      stdio: "pipe",
      timeout: 100_000,
    });
  }

  /** From a copy without scripts, since `prepare` would rebuild `dist` under the feet of other tests. */
  #pack() {
    const manifest = JSON.parse(fs.readFileSync(join(ROOT, "package.json"), "utf8"));
    this.write("copy/package.json", JSON.stringify({ ...manifest, scripts: {} }));
    for (const name of manifest.files) fs.cpSync(join(ROOT, name), this.path(`copy/${name}`), { recursive: true });
    return this.path(this.run("npm", "pack", "--silent", "./copy").trim());
  }
}
