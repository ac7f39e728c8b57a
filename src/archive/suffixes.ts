/** What a file's name says that it is. */
export function kindOfName(path = ""): "zip" | "tar" | "tar.gz" | undefined {
  if (/\.zip$/i.test(path)) return "zip";
  return /\.(?:tgz|tar\.gz)$/i.test(path) ? "tar.gz" : /\.tar$/i.test(path) ? "tar" : undefined;
}

/** The format to pack a file of this name in. Only zips are updated, and many end in .jar or the like, but none as another format does. */
export function formatToPack(path: string, isUpdated = false): "zip" | "gzip" | undefined {
  const kind = kindOfName(path);
  if (kind === "tar.gz") return "gzip";
  return kind === "zip" || (isUpdated && !/\.(?:tar|t?(?:[agx]?z|bz2?|lz4?|zst)|7z|rar)$/i.test(path))
    ? "zip"
    : undefined;
}
