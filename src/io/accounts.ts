// The system's users and groups. Node cannot look up any account but its own.

import { spawnSync } from "node:child_process";
import { readSystemFile } from "./system-limits.js";

export type AccountKind = "passwd" | "group";

/** For each kind, the accounts by their names and by their numbers. Null for one that the system does not have. */
const known = new Map<AccountKind, Map<string | number, Account | null>>();

interface Account {
  name: string;
  id: number;
}

/** Finds an account by its name or by its number. */
export function findAccount(kind: AccountKind, key: string | number): Account | undefined {
  let accounts = known.get(kind);
  if (!accounts) {
    accounts = new Map();
    known.set(kind, accounts);
    addAccounts(accounts, Buffer.from(readSystemFile(`/etc/${kind}`), "latin1").toString());
  }
  if (!accounts.has(key)) addAccounts(accounts, askDirectoryService(kind, String(key)));
  if (!accounts.has(key)) accounts.set(key, null);
  return accounts.get(key) ?? undefined;
}

/** Both kinds of line start as `name:password:number`. The first of a name or a number counts. */
function addAccounts(accounts: Map<string | number, Account | null>, lines: string): void {
  for (const [, name = "", digits] of lines.matchAll(/^([^#:\n][^:\n]*):[^:\n]*:(\d+):/gm)) {
    const account = { name, id: Number(digits) };
    for (const key of [name, account.id]) if (!accounts.get(key)) accounts.set(key, account);
  }
}

/** Accounts in LDAP and the like are in no file. Empty where there is no `getent`, or no such account. */
function askDirectoryService(kind: AccountKind, key: string): string {
  try {
    return spawnSync("getent", [kind, "--", key], { encoding: "utf8" }).stdout ?? "";
  } catch {
    return "";
  }
}
