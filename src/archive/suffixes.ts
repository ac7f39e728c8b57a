/** What a file's name says that it is. */
export function kindOfName(path = ""): "zip" | "tar" | "tar.gz" | undefined {
  if (/\.zip$/i.test(path)) return "zip";
  return /\.(?:tgz|tar\.gz)$/i.test(path) ? "tar.gz" : /\.tar$/i.test(path) ? "tar" : undefined;
}

/** The format to pack a file of this name in. Only zips are updated, and many end in .jar or the like, but none as a tar does. */
export function formatToPack(path: string, isUpdated = false): "zip" | "gzip" | undefined {
  const kind = kindOfName(path);
  if (kind === "tar.gz") return "gzip";
  return kind === "zip" || (isUpdated && !/\.(?:tar(?:\.\w+)?|gz|t[abx]z2?)$/i.test(path)) ? "zip" : undefined;
}
