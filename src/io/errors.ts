// What the errors of system calls say, and how to go on after one.

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** "No such file or directory" rather than Node's "ENOENT: no such file or directory, open 'a'". */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const reason = /^[A-Z\d]+: ([^,]+),/.exec(message)?.[1];
  if (errorCode(error) === "EISDIR") return "Is a directory";
  if (errorCode(error) === "EIO" && reason) return "Input/output error";
  return reason ? reason.charAt(0).toUpperCase() + reason.slice(1) : message;
}

/** What an action throws, or undefined if it succeeds. */
export function errorOf(action: () => void): unknown {
  try {
    return void action();
  } catch (error) {
    return error;
  }
}

/** The result of an action, or undefined if it fails with one of the codes. Any other error is thrown. */
export function ignoring<Result>(codes: readonly string[] | "any error", action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (codes === "any error" || codes.includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}
