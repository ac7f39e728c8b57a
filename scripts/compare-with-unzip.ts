// Extracts every zip in the given folders with unzip and with tsgunzip -x, and fails on any difference that
// docs/unpacking.md does not name as deliberate. Run it from the project's root, after the build.

import { isUtf8 } from "node:buffer";
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const ZIP_SUFFIX = /\.(?:zip|jar|apk|pyz|whl)$/i;
/** unzip gives status 1 for a warning, and tsgunzip gives 2. */
const [UNZIP_WARNING, OUR_WARNING] = [1, 2];
/** A time that the archive does not give is the time of the extraction. */
const RECENT_MS = 3_600_000;
const EMPTY_HASH = createHash("sha1").digest("hex");

interface Item {
  /** A file's hash, a link's target, or "folder". */
  content: string;
  mode: string;
  timeMs: number | "now";
}

interface Outcome {
  status: number | null;
  messages: string;
  /** By path, with one character for each byte. */
  items: Map<string, Item>;
}

interface Difference {
  path: string;
  theirs: Item | undefined;
  ours: Item | undefined;
}

/** All that is known of one archive. */
interface Trial {
  theirs: Outcome;
  ours: Outcome;
  /** With one character for each byte. */
  archiveText: string;
}

const isSame = (first?: Item, second?: Item) => JSON.stringify(first) === JSON.stringify(second);
const isOnlyTime = ({ theirs, ours }: Difference) =>
  !!ours && !!theirs && isSame({ ...theirs, timeMs: ours.timeMs }, ours);
const isLegacy = (path: string) => !isUtf8(Buffer.from(path, "latin1"));
const withoutControls = (path: string) => path.replace(/[^ -~\x80-\xff]/g, "");

/** Whether we skipped this path, or one inside it, for such a reason. unzip drops the unsafe part of a path. */
function skippedFor(reason: RegExp) {
  return ({ path, ours }: Difference, trial: Trial) => {
    const name = Buffer.from(path.split(/[/\\]/).at(-1) as string, "latin1").toString();
    const lines = trial.ours.messages.replace(/\\x[01][\da-f]/g, "").split("\n");
    return !ours && lines.some((line) => reason.test(line) && line.includes(name));
  };
}

/** Whether the same item is on the other side alone, under a name that fits. */
function renamedSo(fits: (theirPath: string, ourPath: string) => boolean) {
  return ({ path, theirs, ours }: Difference, trial: Trial) => {
    const [own, other] = theirs ? [trial.theirs, trial.ours] : [trial.ours, trial.theirs];
    if (theirs && ours) return false;
    return [...other.items].some(
      ([name, item]) =>
        !own.items.has(name) && isSame(item, theirs ?? ours) && (theirs ? fits(path, name) : fits(name, path)),
    );
  };
}

/** The times in all NTFS and extended fields, found without the code under test. */
function exactTimesMs({ archiveText }: Trial): number[] {
  const found = (pattern: RegExp) =>
    [...archiveText.matchAll(pattern)].map(([, bytes = ""]) => Buffer.from(bytes, "latin1"));
  return [
    ...found(/\n\0 \0.{8}(.{8})/gs).map(
      (bytes) => Math.round(Number(bytes.readBigUInt64LE()) / 1e4) + Date.UTC(1601, 0),
    ),
    ...found(/UT.\0.(.{4})/gs).map((bytes) => 1000 * bytes.readInt32LE()),
  ];
}

const DELIBERATE: Record<string, (difference: Difference, trial: Trial) => boolean> = {
  "an unsafe name is skipped, not repaired": skippedFor(/its path has '\.\.'|no usable name/),
  "a link that may leave the folder is skipped": skippedFor(/may lead out of the folder/),
  "other methods are refused": skippedFor(/method, which is not supported/),
  "a drive is dropped": renamedSo((theirPath, ourPath) => theirPath.replace(/^[a-z]:\//i, "") === ourPath),
  "no folder is made of a drive": ({ path, ours }) => !ours && /^[a-z]:$/i.test(path),
  "a folder is made even if its entries lack their password": ({ theirs, ours }, trial) =>
    !theirs && ours?.content === "folder" && trial.ours.messages.includes("needs a password"),
  "an attribute marks a folder": ({ path }, { theirs, ours }) =>
    [...theirs.items].some(
      ([name, { content }]) =>
        content === EMPTY_HASH && ours.items.get(name)?.content === "folder" && `${path}/`.startsWith(`${name}/`),
    ),
  "a folder can be entered": ({ theirs, ours }) =>
    theirs?.content === "folder" &&
    /^[0246]/.test(theirs.mode) &&
    isSame({ ...theirs, mode: ours?.mode ?? "" }, ours) &&
    ours?.mode[0] === "7",
  "a damaged file is not kept": (difference, trial) =>
    hasFailed(trial.theirs, UNZIP_WARNING) && skippedFor(/mismatch|invalid compressed data/)(difference, trial),
  "names are written in UTF-8": renamedSo(
    (theirPath, ourPath) => /[\x80-\xff]/.test(ourPath) && !isLegacy(ourPath) && theirPath !== ourPath,
  ),
  "control characters stay in names": renamedSo((theirPath, ourPath) => theirPath === withoutControls(ourPath)),
  "a link gets its time": (difference) =>
    isOnlyTime(difference) && difference.theirs?.timeMs === "now" && difference.theirs.content.startsWith("link"),
  "the exact time is used": (difference, trial) =>
    isOnlyTime(difference) && exactTimesMs(trial).includes(difference.ours?.timeMs as number),
  "an entry without a date gets the present time": (difference) =>
    isOnlyTime(difference) &&
    difference.ours?.timeMs === "now" &&
    Number(difference.theirs?.timeMs) < Date.UTC(1980, 0),
};

function hasFailed({ status }: Outcome, warningStatus: number): boolean {
  return status !== 0 && status !== warningStatus;
}

function filesOf({ items }: Outcome): string {
  return [...items]
    .flatMap(([path, { content }]) => (content === "folder" ? [] : `${path} ${content}`))
    .sort()
    .join();
}

function itemAt(path: Buffer): Item {
  const stats = fs.lstatSync(path);
  const content = stats.isDirectory()
    ? "folder"
    : stats.isSymbolicLink()
      ? `link to ${fs.readlinkSync(path)}`
      : createHash("sha1").update(fs.readFileSync(path)).digest("hex");
  const timeMs = Math.abs(Date.now() - stats.mtimeMs) < RECENT_MS ? "now" : Math.round(stats.mtimeMs);
  return { content, mode: (stats.mode & 0o7777).toString(8), timeMs };
}

function* itemsUnder(root: string, folder = ""): Generator<[string, Item]> {
  const systemPath = (path: string) => Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, "latin1")]);
  for (const name of fs.readdirSync(systemPath(folder), "latin1")) {
    const item = itemAt(systemPath(folder + name));
    yield [folder + name, item];
    if (item.content === "folder") yield* itemsUnder(root, `${folder}${name}/`);
  }
}

function outcomeOf(command: string, ...words: string[]): Outcome {
  const cwd = fs.mkdtempSync(join(tmpdir(), "compare-with-unzip-"));
  try {
    const env = { ...process.env, LC_ALL: "C.UTF-8", TZ: "UTC" };
    const { status, stderr, error } = spawnSync(command, words, { cwd, env, encoding: "utf8" });
    if (error) throw error;
    return { status, messages: stderr, items: new Map(itemsUnder(cwd)) };
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}

/** Prints what differs. */
function compare(archive: string): "same" | "deliberate" | "wrong" {
  // The empty password keeps unzip from asking for one, and setsid keeps us from it.
  const theirs = outcomeOf("unzip", "-qq", "-o", "-P", "", archive);
  const ours = outcomeOf("setsid", "-w", process.execPath, resolve("bin/tsgunzip.js"), "-xf", archive);
  const trial = { theirs, ours, archiveText: fs.readFileSync(archive, "latin1") };
  const reasons = new Set<string>();
  const faults: string[] = [];
  for (const path of new Set([...theirs.items.keys(), ...ours.items.keys()])) {
    const difference = { path, theirs: theirs.items.get(path), ours: ours.items.get(path) };
    if (isSame(difference.theirs, difference.ours)) continue;
    const reason = Object.keys(DELIBERATE).find((key) => DELIBERATE[key]?.(difference, trial));
    if (reason) reasons.add(reason);
    else faults.push(JSON.stringify(difference));
  }
  // Failing where unzip does not needs an entry that was refused, and the reverse needs 7-Zip to give the same files.
  const isRefusal = /skipped, since|not supported/.test(ours.messages);
  const isSeconded = () => filesOf(outcomeOf("7z", "x", "-y", "-p-", archive)) === filesOf(ours);
  if (hasFailed(theirs, UNZIP_WARNING) && !hasFailed(ours, OUR_WARNING) && isSeconded())
    reasons.add("a harmless oddity is no failure");
  else if (
    hasFailed(theirs, UNZIP_WARNING) ? !hasFailed(ours, OUR_WARNING) : hasFailed(ours, OUR_WARNING) && !isRefusal
  )
    faults.push(`status ${ours.status} against unzip's ${theirs.status}: ${JSON.stringify(ours.messages)}`);
  for (const reason of reasons) console.log(`${archive}: deliberate: ${reason}`);
  for (const fault of faults) console.log(`${archive}: DIFFERENT: ${fault}`);
  return faults.length > 0 ? "wrong" : reasons.size > 0 ? "deliberate" : "same";
}

const archives = process.argv.slice(2).flatMap((folder) =>
  fs
    .readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => ZIP_SUFFIX.test(name))
    .map((name) => resolve(folder, name)),
);
if (archives.length === 0) throw new Error("give at least one folder that holds a zip");
const counts = { same: 0, deliberate: 0, wrong: 0 };
for (const archive of archives.sort()) counts[compare(archive)]++;
console.log(`${counts.same} zips as unzip, ${counts.deliberate} with deliberate differences, ${counts.wrong} wrong`);
process.exitCode = counts.wrong > 0 ? 1 : 0;
