// Adds an archive's symbolic and hard links to the target folder.

import fs from "node:fs";
import type { EntryLimits, StoredName } from "../archive/entry.js";
import { shortened } from "../base/text.js";
import type { Work } from "../base/work.js";
import { errorCode, errorOf } from "../io/errors.js";
import { statsAt } from "../io/identity.js";
import { encodedPath, linkTargetAt, systemPath } from "../io/paths.js";
import { rename } from "../io/renaming.js";
import { giveAttributes, type Loss, lossOf } from "./entry-attributes.js";
import { type CopyData, dataOfFile, fillFile, haveSameContent } from "./entry-file.js";
import { checkLinkTarget, EntryRefusal, namesOf, onDisk } from "./entry-path.js";
import type { Place, TargetFolder } from "./target-folder.js";

export function addLink(folder: TargetFolder, place: Place, { text, path }: Omit<StoredName, "bytes">): void {
  checkLinkTarget(path, place.depth, folder.rules.trustsLinks);
  folder.hasLinks = true;
  const [madePath] = folder.create(place, (at) => fs.symlinkSync(encodedPath(onDisk(text, path)), systemPath(at)));
  if (process.platform === "win32") folder.windowsLinks.push(place.path);
  folder.accept(place, madePath, giveAttributes(madePath, place.entry, folder.rules));
}

/** A hard link shares its file's attributes. Where none can be made, the file is copied, within the limit. */
export function* addHardLink(folder: TargetFolder, place: Place, target: StoredName, limit: EntryLimits): Work {
  const { stagedPath, skippedPath } = findTarget(folder, target);
  const path = stagedPath ?? skippedPath;
  const refuse = (reason: string) =>
    new EntryRefusal("UNSAFE_LINK", `it is a hard link to ${shortened(target.text)}, which ${reason}`);
  if (path === undefined) throw refuse("is no file that was unpacked");
  if (statsAt(path)?.isSymbolicLink()) {
    // A symbolic link means something else in another folder, so it is checked anew.
    const text = linkTargetAt(path);
    return addLink(folder, { ...place, entry: { ...place.entry, type: "link" } }, { text, path: text });
  }
  const [madePath, loss] = folder.create(place, (at) => tryLinking(path, at));
  if (!loss) return folder.accept(place, madePath, []);
  // A copy gets the entry's mode and owner, which could open a private file on disk to anyone.
  if (!stagedPath) throw refuse(`was there before and cannot be linked (${loss.reason})`);
  limit.admitBytes(Number(statsAt(path)?.size));
  yield* folder.addFile(place, dataOfFile(path));
  folder.record(place.path, [loss]);
}

/** pax lets a hard link carry data, which is then that of both names. */
export function* addHardLinkWithData(folder: TargetFolder, place: Place, target: StoredName, data: CopyData): Work {
  const path = findTarget(folder, target).stagedPath;
  yield* folder.addFile(place, data);
  if (path === undefined || !statsAt(path)?.isFile()) return;
  if (!haveSameContent(path, place.stagedPath)) yield* rewrite(folder, path, place);
  const sparePath = folder.sparePathBeside(place.stagedPath);
  const loss = tryLinking(path, sparePath);
  try {
    if (loss) folder.record(place.path, [loss]);
    else rename(sparePath, place.stagedPath);
  } finally {
    folder.stage.removeFile(sparePath);
  }
}

/** Gives a staged file the data at `place`. It stays the same file, since it may have further names. */
function* rewrite(folder: TargetFolder, path: string, place: Place): Work {
  const mode = Number(statsAt(path)?.mode);
  const isReadOnly = (mode & fs.constants.S_IWUSR) === 0;
  let losses: Loss[] | undefined;
  try {
    if (isReadOnly) fs.chmodSync(systemPath(path), mode | fs.constants.S_IWUSR);
    const fd = fs.openSync(systemPath(path), "w");
    if (isReadOnly) fs.fchmodSync(fd, mode);
    losses = yield* fillFile(fd, place.entry, folder.rules, dataOfFile(place.stagedPath));
  } finally {
    if (!losses) folder.stage.removeFile(path);
  }
  folder.record(place.path, losses);
}

/** A target is a file or link that this run has staged, or one that it has skipped because it was on disk. */
function findTarget(
  folder: TargetFolder,
  target: StoredName,
): Record<"stagedPath" | "skippedPath", string | undefined> {
  const { rules } = folder;
  const { text: name, path } = target;
  const named = rules.rename({ name, path, type: "folder", nameReading: "sure", isFromUnix: true });
  const { stagedPath, oldPath } = (named && folder.stage.find(namesOf(named))) ?? {};
  const unlessFolder = (at: string | undefined) => (at && statsAt(at)?.isDirectory() === false ? at : undefined);
  return {
    stagedPath: folder.hasStaged(target) ? unlessFolder(stagedPath) : undefined,
    skippedPath: rules.existing === "skip" ? unlessFolder(oldPath) : undefined,
  };
}

/** File systems without hard links answer with many different errors, so only a name that is taken is thrown. */
function tryLinking(existing: string, added: string): Loss | undefined {
  const error = errorOf(() => fs.linkSync(systemPath(existing), systemPath(added)));
  if (!error) return undefined;
  if (errorCode(error) === "EEXIST" || statsAt(added)) throw error;
  return lossOf("hard link", error);
}
