// Opens a source as the archive that its content says it is.

import fs from "node:fs";
import { type Directory, readDirectoryIfZip } from "../archive/zip/directory.js";
import { rebuildDirectory } from "../archive/zip/rebuild.js";
import { DecompressError } from "../base/errors.js";
import { isSeekable, peek, type SeekableSource, type Source, withoutClose } from "../base/source.js";
import { shortened } from "../base/text.js";
import type { Work } from "../base/work.js";
import { kindOf, mayBeZip, SNIFF_BYTES } from "../engine/kind.js";
import { spool } from "../io/atomic-file.js";
import { FileSource } from "../io/file-source.js";
import { type Progress, reporting } from "../library/progress.js";
import { loadDirectory } from "../library/zip-archive.js";
import { TarUnpacker } from "./tar.js";
import type { Unpacker, UnpackerSetup } from "./unpacker.js";
import { ZipUnpacker } from "./zip.js";

/** Does some work on an archive. The source stays open. With `isZip`, it must be a zip that is no stream. */
export function withArchive(
  given: Source,
  setup: UnpackerSetup,
  work: (unpacker: Unpacker) => Work,
  isZip = false,
): Work {
  let unpacker: Unpacker | undefined;
  let streamedBytes = 0;
  const counted: Source = {
    ...withoutClose(given),
    read(buffer, position) {
      const count = given.read(buffer, position);
      streamedBytes += count;
      return count;
    },
  };

  function* steps(): Work {
    if (isZip) {
      unpacker = new ZipUnpacker(given as SeekableSource, yield* loadDirectory(given, setup.decoding), setup);
      return yield* work(unpacker);
    }
    const { start, source: whole } = yield* peek(isSeekable(given) ? given : counted, SNIFF_BYTES);
    const kind = kindOf(start);
    const seeksDirectory = kind === "zip" || mayBeZip(kind, setup.decoding);
    const looksFirst = setup.selection.hasBrackets;
    // A zip's directory is at its end, and a tar can be read twice only from a file.
    const fd = (seeksDirectory || looksFirst) && !isSeekable(whole) ? yield* spool(whole) : undefined;
    try {
      const source = (fd === undefined ? whole : new FileSource(fd, fs.fstatSync(fd))) as SeekableSource;
      const directory = seeksDirectory ? yield* directoryOf(source, setup) : undefined;
      if (looksFirst && !directory) yield* readNamesAhead(new TarUnpacker(source, withQuietIndex(setup)), setup);
      unpacker = directory ? new ZipUnpacker(source, directory, setup) : new TarUnpacker(source, setup);
      yield* work(unpacker);
    } finally {
      unpacker?.close();
      if (fd !== undefined) fs.closeSync(fd);
    }
  }

  function progressOf(isDone: boolean): Progress {
    const { size } = given;
    const { inputBytes = 0, outputBytes = 0 } = unpacker?.progress ?? {};
    const readBytes = size === undefined ? streamedBytes : isDone ? size : Math.min(inputBytes, size);
    return { inputBytes: readBytes, totalInputBytes: size, outputBytes, name: unpacker?.name };
  }
  return reporting(steps(), progressOf, setup.onProgress);
}

/** Whether an error says that a zip has no sound directory, so that only `recovers` can get at its entries. */
export function isDirectoryFault({ code }: DecompressError): boolean {
  return code === "TRUNCATED" || code === "INVALID_HEADER";
}

/** The second pass tells what is wrong with the index. */
function withQuietIndex(setup: UnpackerSetup): UnpackerSetup {
  return { ...setup, index: setup.index && { ...setup.index, onIgnored: undefined } };
}

/** A choice such as `[id].js` is a glob only if no entry has that name. For a tar, that takes a pass over all names. */
function* readNamesAhead(tar: TarUnpacker, { selection }: UnpackerSetup): Work {
  try {
    for (let entry = yield* tar.nextEntry(); entry; entry = yield* tar.nextEntry()) selection.see(entry);
  } catch (error) {
    // The second pass meets a fault again, and reports it.
    if (!(error instanceof DecompressError)) throw error;
  } finally {
    tar.close();
  }
}

/** Undefined for an input that is no zip. To recover, it makes a directory where there is no sound one. */
function* directoryOf(
  source: SeekableSource,
  { decoding, recovers, onNotice }: UnpackerSetup,
): Work<Directory | undefined> {
  let fault: DecompressError | undefined;
  try {
    const directory = yield* readDirectoryIfZip(source, decoding.nameEncoding);
    if (directory || !recovers) return directory;
  } catch (error) {
    if (!(recovers && error instanceof DecompressError && isDirectoryFault(error))) throw error;
    fault = error;
  }
  const tell = (message: string) => onNotice({ kind: "damage", message });
  const rebuilt = yield* rebuildDirectory(source, decoding.nameEncoding, (name, { finding }) =>
    tell(`${shortened(name)}: ${finding}`),
  );
  if (rebuilt.count === 0 && !fault) return undefined;
  const reason = fault?.finding ?? "the zip directory is missing";
  tell(`${reason}; whole entries found by their own headers, which have no modes or links: ${rebuilt.count}`);
  return rebuilt;
}
