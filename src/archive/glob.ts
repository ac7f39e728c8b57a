const TOKEN = /\*+|\?|\[[!^]?\]?[^\]]*\]|./gsu;

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

function patternOf(token: string): string {
  if (token === "?") return ".";
  const [, negation, members] = /^\[([!^]?)(.+)\]$/su.exec(token) ?? [];
  return members ? `[${negation ? "^" : ""}${escaped(members)}]` : escaped(token);
}

/** `*` is any characters, `?` any one, and `[a-z]` or `[!a-z]` one of a set. As in unzip, they match `/` too. */
export function globPattern(glob: string): RegExp {
  const parts = [""];
  for (const [token] of glob.matchAll(TOKEN)) {
    if (token.startsWith("*")) parts.push("");
    else parts[parts.length - 1] += patternOf(token);
  }
  // A part between two stars keeps its first match, since trying every other one can take hours on a long name.
  const source = parts.reduce((before, part, index) =>
    index === parts.length - 1 ? `${before}.*${part}` : `${before}(?=(.*?${part}))\\${index}`,
  );
  try {
    return new RegExp(`^${source}$`, "su");
  } catch {
    // A range that runs backwards, as in `[z-a]`, is taken as text.
    return new RegExp(`^${escaped(glob)}$`, "su");
  }
}
