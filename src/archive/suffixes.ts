/** The format that an archive's name asks for. `"gzip"` is a .tar.gz. Only zips are updated, and many end in .jar or the like. */
export function archiveFormatOf(path: string, isUpdated = false): "zip" | "gzip" | undefined {
  if (/\.(tar\.gz|tgz)$/i.test(path)) return "gzip";
  return isUpdated || /\.zip$/i.test(path) ? "zip" : undefined;
}
