import { decoderFor } from "../../archive/zip/seekable.js";
import { isContent } from "../../formats/selection.js";
import type { Input } from "./input.js";

/** Whether a zip's directory lists more than one file. */
export function listsSeveralFiles({ source }: Input): boolean {
  let fileCount = 0;
  const decoder = decoderFor(
    source,
    { format: "zip" },
    {
      listsOnly: true,
      onDirectory(directory) {
        for (const { name } of directory) if (isContent({ format: "zip", name }) && ++fileCount > 1) return;
      },
    },
  );
  try {
    decoder.nextFrom(source);
  } finally {
    decoder.close();
  }
  return fileCount > 1;
}
