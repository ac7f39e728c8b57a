// What can go wrong with an input, and which of that packing goes on after.

import { errorCode, reasonOf } from "../io/errors.js";
import { systemPath } from "../io/paths.js";

/** The errors of an input that is no longer there. A file is opened so that a link in its place gives `ELOOP`. */
const GONE_CODES: readonly unknown[] = ["ENOENT", "ENOTDIR", "ELOOP", "ESTALE", "REPLACED"];

/** After a warning, the archive is not all that was asked for. */
const NOTICES = {
  START_REMOVED: { severity: "note", isLeftOut: false, text: "removed from the start of the names" },
  LINK_LEADS_OUT: { severity: "note", isLeftOut: false, text: "is a link that leads out of what was packed" },
  WAS_ENCRYPTED: { severity: "note", isLeftOut: false, text: "replaces an encrypted entry, and is not encrypted" },
  GAP_DROPPED: {
    severity: "note",
    isLeftOut: false,
    text: "bytes that belong to no entry, such as a signature, were not kept",
  },
  IS_ARCHIVE: { severity: "note", isLeftOut: true, text: "is the archive itself" },
  SOCKET: { severity: "note", isLeftOut: true, text: "is a socket" },
  UNREADABLE: { severity: "note", isLeftOut: true, text: "cannot be read" },
  SPECIAL_FILE: { severity: "warning", isLeftOut: true, text: "is not a directory, a regular file or a link" },
  VANISHED: { severity: "warning", isLeftOut: true, text: "it vanished before it was read" },
  BROKEN_LINK: { severity: "warning", isLeftOut: true, text: "is a link that leads nowhere" },
  LINK_LOOP: { severity: "warning", isLeftOut: true, text: "is a loop of links" },
  CHANGED: { severity: "warning", isLeftOut: false, text: "it changed while it was read" },
  CUT: { severity: "warning", isLeftOut: false, text: "only its start could be read" },
  PADDED: { severity: "warning", isLeftOut: false, text: "it shrank while it was read, and was padded with zeros" },
} as const;

export interface PackNotice {
  code: keyof typeof NOTICES;
  /** For `START_REMOVED`, the start that some paths lose in their names. */
  path: string;
  severity: "note" | "warning";
  isLeftOut: boolean;
  message: string;
  cause: unknown;
}

export interface TroubleOptions {
  ignoreFailedRead?: boolean | undefined;
  onNotice(notice: PackNotice): void;
}

/** Something on disk cannot be read, or cannot have its name. */
export class UnfitInput extends Error {
  readonly code: string | undefined;
  /** Whether the archive could do without it, if the options allow that. */
  mayBeLeftOut = true;

  constructor(
    readonly path: string,
    override readonly cause: unknown,
  ) {
    super(`${path}: ${reasonOf(cause)}`);
    this.code = errorCode(cause);
  }

  get isGone(): boolean {
    return GONE_CODES.includes(this.code);
  }
}

/** Runs an action on an input, and names that input in any error. */
export function withInput<Result>(path: string, action: (path: string | Buffer) => Result): Result {
  try {
    return action(systemPath(path));
  } catch (error) {
    throw new UnfitInput(path, error);
  }
}

/** For an input whose name another has, or that would be both a folder and no folder. */
export function clash(path: string, other: string): UnfitInput {
  const cause = Object.assign(new Error(`its name in the archive clashes with that of ${other}`), {
    code: "NAME_CLASH",
  });
  return Object.assign(new UnfitInput(path, cause), { mayBeLeftOut: false });
}

export function notify({ onNotice }: TroubleOptions, code: PackNotice["code"], path: string, cause?: unknown): void {
  const { severity, isLeftOut, text } = NOTICES[code];
  const message = `${text}${cause ? ` (${reasonOf(cause)})` : ""}${isLeftOut ? " -- left out" : ""}`;
  onNotice({ code, path, severity, isLeftOut, message, cause });
}

/** Reports an input as left out, if packing may go on without it. False if it may not. */
export function tryLeavingOut(options: TroubleOptions, { path, cause, isGone, mayBeLeftOut }: UnfitInput): boolean {
  if (!mayBeLeftOut) return false;
  if (options.ignoreFailedRead) notify(options, "UNREADABLE", path, cause);
  else if (isGone) notify(options, "VANISHED", path);
  return options.ignoreFailedRead || isGone;
}

/** What fails an archive. Its `code` is that of the first input. */
export class UnfitInputs extends AggregateError {
  declare readonly errors: UnfitInput[];
  readonly code: string | undefined;

  constructor(errors: UnfitInput[]) {
    super(errors, `cannot pack ${errors[0]?.message}${errors.length > 1 ? `, and ${errors.length - 1} more` : ""}`);
    this.code = errors[0]?.code;
  }
}
