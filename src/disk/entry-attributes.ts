// Gives an unpacked file, folder or link its time, owner and mode.

import fs from "node:fs";
import type { Entry, Owner } from "../archive/entry.js";
import { type AccountKind, findAccount } from "../io/accounts.js";
import { setTime } from "../io/attributes.js";
import { errorCode, errorOf, reasonOf } from "../io/errors.js";
import { systemPath } from "../io/paths.js";

const SET_GROUP_ID = 0o2000;
/** The number 2^32 - 1 is no id, since it tells the system to leave an owner as it is. */
const MAX_ID = 2 ** 32 - 2;

export type EntryAttributes = Pick<Entry, "type" | "mode" | "permissions" | "mtimeNs" | "owner">;

export interface AttributeRules {
  /** Restores owners and all mode bits. */
  keepsOwners: boolean;
  keepsTimes: boolean;
}

/** Something of an entry that the system has refused. It is plain data, so that a worker can send it. */
export interface Loss {
  attribute: "time" | "owner" | "mode" | "hard link";
  reason: string;
  code: string | undefined;
}

/** `item` is a file's descriptor, or the path of a folder or a link. What is refused does not stop the rest. */
export function giveAttributes(
  item: number | string,
  entry: EntryAttributes,
  { keepsOwners, keepsTimes }: AttributeRules,
): Loss[] {
  const { mtimeNs } = entry;
  const losses: Loss[] = [];
  const attempt = (attribute: Loss["attribute"], action: () => void): boolean => {
    const error = errorOf(action);
    if (error) losses.push(lossOf(attribute, error));
    return !error;
  };
  if (keepsTimes && mtimeNs !== null) attempt("time", () => setTime(item, mtimeNs));
  // Changing the owner clears setuid and setgid, so the mode comes after it.
  const owner = keepsOwners ? entry.owner : null;
  const hasWrongOwner = owner !== null && !attempt("owner", () => setOwner(item, owner));
  if (entry.type === "link") return losses;
  // With setuid or setgid, a file that has the wrong owner would run as the wrong user.
  const wholeMode = keepsOwners && entry.mode !== null ? entry.mode & (hasWrongOwner ? 0o1777 : 0o7777) : undefined;
  if (typeof item === "number") attempt("mode", () => setFileMode(item, entry, wholeMode));
  else attempt("mode", () => setFolderMode(item, entry, wholeMode));
  return losses;
}

export function lossOf(attribute: Loss["attribute"], error: unknown): Loss {
  return { attribute, reason: reasonOf(error), code: errorCode(error) };
}

function setOwner(item: number | string, { uid, gid, userName, groupName }: Owner): void {
  if (process.platform === "win32") throw new Error("Windows has no such owners");
  const ids = [idOf("passwd", userName, uid), idOf("group", groupName, gid)] as const;
  if (typeof item === "number") fs.fchownSync(item, ...ids);
  else fs.lchownSync(systemPath(item), ...ids);
}

/** As in tar, the name counts where the system has it. */
function idOf(kind: AccountKind, name: string, storedId: number): number {
  const id = (name === "" ? undefined : findAccount(kind, name)?.id) ?? storedId;
  if (!(id >= 0 && id <= MAX_ID)) throw new Error("The stored number is no user's or group's");
  return id;
}

/** A file was created with its permissions, less the umask. */
function setFileMode(fd: number, { permissions }: EntryAttributes, wholeMode: number | undefined): void {
  const mode = wholeMode ?? (permissions.areExact ? permissions.bits : undefined);
  const error = mode !== undefined && errorOf(() => fs.fchmodSync(fd, mode));
  if (error && (fs.fstatSync(fd).mode & 0o7777) !== mode) throw error;
}

/** A folder was created with its permissions, less the umask, and with all of its owner's. */
function setFolderMode(path: string, { permissions }: EntryAttributes, wholeMode: number | undefined): void {
  const present = fs.statSync(systemPath(path)).mode & 0o7777;
  // A setgid bit that the folder has inherited stays, since a shared folder's group depends on it.
  const mode = wholeMode ?? (permissions.bits & (permissions.areExact ? 0o777 : present)) | (present & SET_GROUP_ID);
  if (mode !== present) fs.chmodSync(systemPath(path), mode);
}
