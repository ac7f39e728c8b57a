// Makes a checkout ready to run: installs the locked tools if they are missing, and builds if a source has changed.
// It is plain JavaScript, because it runs before any tool is there. npx runs it ahead of the command, which may stand in
// a pipe, so it leaves stdin and stdout alone.

import { execFileSync, execSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const SOURCES = ["src", "scripts", "package.json", "package-lock.json", "tsconfig.json"];
/** Holds the hash of the sources that `build` and `dist` were made from. */
const STAMP = "build/sources.sha256";
/** Holds the number of the process that is preparing this checkout. */
const LOCK = "build/lock";

/** @type {import("node:child_process").ExecSyncOptions} */
const TO_STDERR = { stdio: ["ignore", 2, 2] };

/** npm hands the flags of its own command line down to scripts, so those that would misdirect this one are undone. */
const INSTALL =
  "npm ci --prefix . --global=false --location=project --dry-run=false --include=dev --include=optional " +
  "--ignore-scripts --no-audit --no-fund";

/** npm writes its list of what is installed last, so an installation that was killed does not count. */
function hasTools() {
  const packagesIn = (/** @type {string} */ path) =>
    fs.existsSync(path) ? JSON.parse(fs.readFileSync(path, "utf8")).packages : {};
  const [locked, installed] = ["package-lock.json", "node_modules/.package-lock.json"].map(packagesIn);
  const paths = Object.keys(locked[""].devDependencies).map((name) => `node_modules/${name}`);
  return paths.every((path) => installed[path]?.version === locked[path].version);
}

/** @type {(path: string) => string[]} */
const filesAt = (path) =>
  fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()
    ? fs.readdirSync(path).flatMap((name) => filesAt(`${path}/${name}`))
    : [path].filter(fs.existsSync);

function hashOfSources() {
  const hash = createHash("sha256");
  for (const path of SOURCES.flatMap(filesAt).sort()) hash.update(`${path}\0`).update(fs.readFileSync(path));
  return hash.digest("hex");
}

function isBuilt() {
  return fs.existsSync("dist/launch.cjs") && fs.existsSync(STAMP) && fs.readFileSync(STAMP, "utf8") === hashOfSources();
}

async function build() {
  const hash = hashOfSources();
  fs.rmSync(STAMP, { force: true });
  const { buildSync } = await import("esbuild");
  buildSync({
    entryPoints: ["scripts/build.ts"],
    outdir: "build",
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
  });
  execFileSync(process.execPath, ["build/build.js"], TO_STDERR);
  fs.writeFileSync(STAMP, hash);
}

/** Two commands of one pipe may both come here at once. The lock of a process that was killed is taken over. */
async function lock() {
  fs.mkdirSync("build", { recursive: true });
  for (;;) {
    try {
      fs.writeFileSync(LOCK, String(process.pid), { flag: "wx" });
      return process.on("exit", () => fs.rmSync(LOCK, { force: true }));
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EEXIST") throw error;
    }
    await setTimeout(100);
    if (!isLockHeld()) fs.rmSync(LOCK, { force: true });
  }
}

function isLockHeld() {
  try {
    const pid = Number(fs.readFileSync(LOCK, "utf8"));
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
// No flag can undo this one, which `npm ci` refuses.
delete process.env.npm_config_allow_scripts;
// npx hides this script's messages, and its cache stays broken if the script fails or is interrupted. So the script never
// fails there, and leaves the first build, which takes longest, to bin/unbuilt.js.
const isHidden = process.env.npm_command === "exec" && process.env.npm_lifecycle_event === "prepare";
if (isHidden && !fs.existsSync("dist/launch.cjs")) process.exit();
try {
  // A checkout that is ready takes no lock, since it may be read-only.
  if (!hasTools() || !isBuilt()) await lock();
  if (!hasTools()) execSync(INSTALL, TO_STDERR);
  if (!isBuilt()) await build();
} catch (error) {
  console.error(`tsgunzip could not be built: ${/** @type {Error} */ (error).message}`);
  if (!isHidden) process.exitCode = 1;
}
