// What the errors of system calls say.

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** "No such file or directory" rather than Node's "ENOENT: no such file or directory, open 'a'". */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const reason = /^[A-Z\d]+: ([^,]+),/.exec(message)?.[1];
  if (errorCode(error) === "EISDIR") return "Is a directory";
  return reason ? reason.charAt(0).toUpperCase() + reason.slice(1) : message;
}
