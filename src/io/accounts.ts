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
  // On macOS the files serve only single-user mode, and may disagree with the system's directory.
  const isMac = process.platform === "darwin";
  if (accounts.size === 0 && !isMac)
    addAccounts(accounts, Buffer.from(readSystemFile(`/etc/${kind}`), "latin1").toString());
  // Accounts in LDAP and the like are in no file.
  if (!accounts.has(key))
    addAccounts(accounts, isMac ? askMacDirectory(kind, key) : outputOf("getent", [kind, "--", String(key)]));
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

/** Gives the answer as a line of /etc/passwd would. */
function askMacDirectory(kind: AccountKind, key: string | number): string {
  const [category, idField] = kind === "passwd" ? ["user", "uid"] : ["group", "gid"];
  const answer = outputOf("dscacheutil", [
    "-q",
    category,
    "-a",
    typeof key === "number" ? idField : "name",
    String(key),
  ]);
  const [name, id] = ["name", idField].map((field) => new RegExp(`^${field}: (.*)`, "m").exec(answer)?.[1]);
  return `${name}::${id}:`;
}

/** Empty where there is no such program, or no such account. */
function outputOf(program: string, words: string[]): string {
  return ignoring("any error", () => spawnSync(program, words, { encoding: "utf8" }).stdout) ?? "";
}
