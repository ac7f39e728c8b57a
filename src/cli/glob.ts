const TOKEN = /\*+|\?|\[[!^]?\]?[^\]]*\]|./gsu;

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

/** `*` is any characters, `?` any one, and `[a-z]` or `[!a-z]` one of a set. As in unzip, they match `/` too. */
export function globPattern(glob: string): RegExp {
  const source = glob.replace(TOKEN, (token) => {
    if (token.startsWith("*")) return ".*";
    if (token === "?") return ".";
    const [, negation, members] = /^\[([!^]?)(.+)\]$/su.exec(token) ?? [];
    return members ? `[${negation ? "^" : ""}${escaped(members)}]` : escaped(token);
  });
  try {
    return new RegExp(`^${source}$`, "su");
  } catch {
    // A range that runs backwards, as in `[z-a]`, is taken as text.
    return new RegExp(`^${escaped(glob)}$`, "su");
  }
}
