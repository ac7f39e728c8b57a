// The system's users and groups. Node cannot look up any account but its own.

import { spawnSync } from "node:child_process";
import { ignoring } from "./errors.js";
import { readSystemFile } from "./system-limits.js";

export type AccountKind = "passwd" | "group";

/** Accounts by their names and by their numbers. Null for one that the system does not have. */
type Accounts = Map<string | number, Account | null>;

const known: Record<AccountKind, Accounts> = { passwd: new Map(), group: new Map() };

interface Account {
  name: string;
  id: number;
}

/** Finds an account by its name or by its number. */
export function findAccount(kind: AccountKind, key: string | number): Account | undefined {
  const accounts = known[kind];
  if (accounts.size === 0) addAccounts(accounts, Buffer.from(readSystemFile(`/etc/${kind}`), "latin1").toString());
  if (!accounts.has(key)) addAccounts(accounts, askDirectoryService(kind, String(key)));
  if (!accounts.has(key)) accounts.set(key, null);
  return accounts.get(key) ?? undefined;
}

/** Both kinds of line start as `name:password:number`. The first of a name or a number counts. */
function addAccounts(accounts: Accounts, lines: string): void {
  for (const [, name = "", digits] of lines.matchAll(/^([^#:\n][^:\n]*):[^:\n]*:(\d+):/gm)) {
    const account = { name, id: Number(digits) };
    for (const key of [name, account.id]) if (!accounts.get(key)) accounts.set(key, account);
  }
}

/** Accounts in LDAP and the like are in no file. Empty where there is no `getent`, or no such account. */
function askDirectoryService(kind: AccountKind, key: string): string {
  return ignoring("any error", () => spawnSync("getent", [kind, "--", key], { encoding: "utf8" }).stdout) ?? "";
}
