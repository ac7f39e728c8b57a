/** The format that an archive's name asks for. `"gzip"` is a .tar.gz. */
export function archiveFormatOf(path: string): "zip" | "gzip" | undefined {
  if (/\.zip$/i.test(path)) return "zip";
  return /\.(tar\.gz|tgz)$/i.test(path) ? "gzip" : undefined;
}
