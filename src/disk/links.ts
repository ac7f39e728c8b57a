// Adds an archive's symbolic and hard links to the target folder.

import fs from "node:fs";
import type { Entry, LinkTarget, SizeLimit } from "../archive/entry.js";
import { shortened } from "../base/text.js";
import type { Work } from "../base/work.js";
import { errorCode } from "../io/errors.js";
import { statusOf } from "../io/identity.js";
import { linkTargetAt, systemPath } from "../io/paths.js";
import { rename } from "../io/renaming.js";
import { giveAttributes, type Loss, lossOf } from "./entry-attributes.js";
import { type CopyData, dataOfFile, haveSameContent } from "./entry-file.js";
import { checkLinkTarget, EntryRefusal, namesOf, onDisk } from "./entry-path.js";
import type { Place, TargetFolder } from "./target-folder.js";

export function addLink(folder: TargetFolder, place: Place, entry: Entry, { text, path }: LinkTarget): void {
  const { trustsLinks, keepsOwners } = folder.rules;
  checkLinkTarget(path, place.depth, trustsLinks);
  const [madePath] = folder.create(place, (at) => fs.symlinkSync(systemPath(onDisk(text, path)), systemPath(at)));
  if (process.platform === "win32") folder.windowsLinks.push(place.path);
  folder.accept(place, madePath, giveAttributes(madePath, entry, keepsOwners));
}

/** A hard link shares its file's attributes. Where none can be made, the file is copied, within the limit. */
export function* addHardLink(
  folder: TargetFolder,
  place: Place,
  entry: Entry,
  target: LinkTarget,
  limit: SizeLimit,
): Work {
  const path = findTarget(folder, target);
  const stats = path === undefined ? undefined : statusOf(path);
  if (path === undefined || !stats) {
    const reason = `it is a hard link to ${shortened(target.text)}, which is no file that was unpacked`;
    throw new EntryRefusal("UNSAFE_LINK", reason);
  }
  if (stats.isSymbolicLink()) {
    // A symbolic link means something else in another folder, so it is checked anew.
    const text = linkTargetAt(path);
    return addLink(folder, place, { ...entry, type: "link" }, { text, path: text });
  }
  const [madePath, loss] = folder.create(place, (at) => tryLinking(path, at));
  if (!loss) return folder.accept(place, madePath, []);
  limit.admit(Number(stats.size));
  yield* folder.addFile(place, entry, dataOfFile(path));
  folder.record(place.path, [loss]);
}

/** pax lets a hard link carry data, which is then that of both names. */
export function* addHardLinkWithData(
  folder: TargetFolder,
  place: Place,
  entry: Entry,
  target: LinkTarget,
  data: CopyData,
): Work {
  const path = findTarget(folder, target, false);
  yield* folder.addFile(place, entry, data);
  if (path === undefined || !statusOf(path)?.isFile()) return;
  // The earlier file stays if it can, since it may have further names.
  const [kept, replaced] = haveSameContent(path, place.stagedPath)
    ? [path, place.stagedPath]
    : [place.stagedPath, path];
  const sparePath = folder.sparePathBeside(replaced);
  const loss = tryLinking(kept, sparePath);
  try {
    if (loss) folder.record(place.path, [loss]);
    else rename(sparePath, replaced);
  } finally {
    folder.stage.removeFile(sparePath);
  }
}

/** A target is a file or link that this run has unpacked, or one that it has skipped because it was there. */
function findTarget({ stage, rules }: TargetFolder, { text, path }: LinkTarget, mayBeOld = true): string | undefined {
  const names = namesOf({ name: text, path, type: "folder", nameReading: "sure", isFromUnix: true }, rules.stripCount);
  const { stagedPath, oldPath } = (names && stage.find(names)) ?? {};
  const candidates = [stagedPath, mayBeOld && rules.existing === "skip" ? oldPath : undefined];
  return candidates.find((candidate) => candidate && statusOf(candidate)?.isDirectory() === false);
}

/** File systems without hard links answer with many different errors, so only a name that is taken is thrown. */
function tryLinking(existing: string, added: string): Loss | undefined {
  try {
    fs.linkSync(systemPath(existing), systemPath(added));
    return undefined;
  } catch (error) {
    if (errorCode(error) === "EEXIST" || statusOf(added)) throw error;
    return lossOf("hard link", error);
  }
}
