import { readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import { isBgzipIndex } from "../../seek/bgzf.js";
import { isReplaceable } from "../../seek/index-format.js";
import type { Run } from "../run.js";
import type { Input } from "./input.js";
import type { Output } from "./output.js";
import { createFile, permissionsFor } from "./target.js";

/** An old index of the same kind is replaced without asking; any other file is somebody's. */
export async function createIndexFile(
  run: Run,
  input: Input | undefined,
  path: string,
  isBgzips = false,
): Promise<{ output: Output; earlier: Uint8Array | undefined }> {
  const earlier = run.settings.force ? undefined : readIfPossible(path);
  const isOld = earlier !== undefined && (isReplaceable(earlier) || (isBgzips && isBgzipIndex(earlier)));
  // An index holds pieces of the content, so it is as private as the file.
  const output = await createFile(
    run,
    input,
    path,
    { mode: input && permissionsFor(input, 0o666) },
    run.settings.force || isOld,
  );
  return { output, earlier };
}

function readIfPossible(path: string): Uint8Array | undefined {
  try {
    return readRegularIndexFile(systemPath(path))?.bytes;
  } catch {
    return undefined;
  }
}
