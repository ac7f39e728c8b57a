// What follows from the options together, once all are read.

import { formatToPack } from "../../archive/suffixes.js";
import { FORMAT_CHOICES, isWholeGzip } from "../../engine/options.js";
import { isOperand, type Settings, UsageError, WRITTEN_FORMATS, WRITTEN_SUFFIXES } from "./settings.js";

export function settle(settings: Settings): void {
  const { mode, format, members, decoding } = settings;
  if (settings.isTarCommand) settleAsTar(settings);
  if (settings.extracts && mode !== "index" && mode !== "excerpt" && mode !== "archive") {
    settings.archiveAction = mode === "list" || mode === "test" ? mode : settings.toStdout ? "print" : "unpack";
    if (settings.isTarCommand && mode === "test") settings.archiveAction = "list";
    Object.assign(settings, { mode: "extract", modeOption: "--extract", recovers: mode === "recover" });
  } else if (settings.compresses && !settings.extracts && (mode === "decompress" || mode === "index")) {
    Object.assign(settings, { mode: "compress", writesIndex: mode === "index" });
  } else if (settings.follows && mode === "decompress") {
    Object.assign(settings, { mode: "excerpt", modeOption: "--follow" });
  }
  decoding.format = format === "bgzf" ? "gzip" : FORMAT_CHOICES.find((choice) => choice === format);
  if (members.length === 1 && typeof members[0] === "number" && !settings.extracts) decoding.member = members[0];
  if (settings.archivePath !== undefined) settings.format ??= formatToPack(settings.archivePath, settings.updates);
  if (format === "raw") settings.suffix ??= WRITTEN_SUFFIXES.raw;
}

/** tar's -t is about the entries too, and its -f names the archive. The words after that pick entries. */
function settleAsTar(settings: Settings): void {
  settings.extracts ||= settings.mode === "test";
  if (settings.extracts) for (const word of settings.files.splice(1)) settings.members.push(word);
  // tar overwrites unless it is told not to.
  if (settings.keep || settings.skipsOldFiles) settings.force = false;
}

/** Throws `UsageError` for options that do not go together. */
export function checkCombinations(settings: Settings): void {
  const { mode, modeOption, extracts, isTarCommand } = settings;
  const rules: Rule[] = [
    [extracts && mode === "archive", "-x means --extract; to leave files out, use --exclude"],
    [
      hasFolderPerOperand(settings),
      "a second -C would apply to all operands, unlike in tar; run one command for each folder",
    ],
    [extracts && mode !== "extract", `${modeOption}: it cannot be combined with --extract`],
    [isTarCommand && !extracts, "-z needs -x or -t, as in -xzf a.tgz; to pack, use tsgzip --archive"],
    ...(settings.archivePath === undefined ? [] : packingRules(settings)),
    ...sharedRules(settings),
    ...(mode === "compress" || mode === "archive" ? compressingRules : decodingRules)(settings),
  ];
  const broken = rules.find(([isBroken]) => isBroken);
  if (broken) throw new UsageError(broken[1]);
}

type Rule = [isBroken: boolean, message: string];

function hasFolderPerOperand({ given, folder }: Settings): boolean {
  const otherAt = given.findIndex(({ option, value }) => option === "-C" && value !== folder);
  const lastAt = given.findLastIndex(({ option }) => option === "-C");
  return otherAt >= 0 && given.slice(otherAt, lastAt).some(isOperand);
}

function hasManyInputs({ files, recursive }: Settings): boolean {
  return files.length > 1 || recursive;
}

function sharedRules(settings: Settings): Rule[] {
  const { mode, output, indexPath, folder } = settings;
  const writesIndex = mode === "index" || settings.writesIndex;
  const hasArchive = mode === "extract" || mode === "archive";
  const archiveOption = settings.compresses ? "--archive" : "--extract";
  const forMoreInputs = mode === "compress" ? "--archive, or -c and redirect" : "-c and redirect";
  return [
    [settings.recordLines !== undefined && settings.excerpt?.unit !== "part", "--record-lines needs --part"],
    [settings.json && !settings.isListing && !settings.isChecking, "--json needs --list or --test"],
    [
      settings.isQuick && mode !== "list",
      `--quick ${mode === "extract" ? "cannot be combined with --extract" : "needs --list"}`,
    ],
    [
      settings.isQuick && (settings.members.length > 0 || settings.given.some(({ option }) => option === "-t")),
      "--quick decodes nothing, so it cannot be combined with --test or --member",
    ],
    [output !== undefined && hasManyInputs(settings), `--output takes one input; for more, use ${forMoreInputs}`],
    [output === "" || indexPath === "" || folder === "", "a file name cannot be empty"],
    [
      indexPath !== undefined && !writesIndex && mode !== "excerpt" && !settings.mayJumpToMembers,
      "--index-file needs --index, --range, --lines, --part, or --member when data is written",
    ],
    [
      settings.takesFirstOnly && (mode !== "extract" || settings.members.length === 0),
      "--occurrence needs --extract and --member",
    ],
    [
      settings.takesFirstOnly && settings.isChecking,
      "--occurrence stops before the checksum, so it cannot be combined with --test",
    ],
    [indexPath !== undefined && hasManyInputs(settings) && mode !== "archive", "--index-file takes one input"],
    [settings.indexSpanBytes !== undefined && !writesIndex, "--index-span needs --index"],
    [settings.stripCount > 0 && mode !== "extract", "--strip-components needs --extract"],
    [settings.flattens && mode !== "extract", "--flatten needs --extract"],
    [settings.prefix !== undefined && mode !== "archive", "--prefix needs --archive"],
    [settings.trustsLinks && mode !== "extract", "--trust-links needs --extract"],
    [settings.keepsOwners && !hasArchive, `--same-owner needs ${archiveOption}`],
    [settings.updates && mode !== "archive", "--update needs --archive"],
    [settings.listPaths.length > 0 && mode !== "archive", "--files-from needs --archive"],
    [settings.hasZeroEndedLists && settings.listPaths.length === 0, "--null needs --files-from"],
    [settings.followsLinks && mode !== "archive", "--dereference needs --archive"],
    [settings.ignoresUnreadable && mode !== "archive", "--ignore-failed-read needs --archive"],
    [settings.skipsOldFiles && mode !== "extract", "--skip-old-files needs --extract"],
    [settings.skipsOldFiles && settings.force, "--skip-old-files: it cannot be combined with --force"],
    [
      settings.hasPassword && (mode === "compress" || mode === "archive"),
      "a password is for reading zips; tsgzip does not encrypt",
    ],
    [settings.excluded.length > 0 && !hasArchive, `--exclude needs ${archiveOption}`],
    [folder !== undefined && !hasArchive, `--directory needs ${archiveOption}`],
  ];
}

function decodingRules(settings: Settings): Rule[] {
  const { mode, modeOption, output, format, decoding, follows } = settings;
  const needsWholeGzip = mode === "index" || mode === "recover";
  return [
    [format !== undefined && !decoding.format, `--format '${format}': expected ${FORMAT_CHOICES.join(", ")}`],
    [
      output !== undefined && ["test", "list", "index", "extract"].includes(mode),
      `--output: it cannot be combined with ${modeOption}${mode === "extract" ? "; -C names the folder" : ""}`,
    ],
    [
      needsWholeGzip && (!isWholeGzip(decoding) || settings.members.length > 0),
      `${modeOption} works on whole gzip files only`,
    ],
    [needsWholeGzip && decoding.verify === false, `${modeOption} needs the checksums that --no-verify skips`],
    [follows && (mode !== "excerpt" || modeOption === "--part"), `--follow: it cannot be combined with ${modeOption}`],
    [follows && hasManyInputs(settings), "--follow takes one input"],
    [follows && output !== undefined, "--follow writes to stdout; redirect it instead of using --output"],
  ];
}

function compressingRules(settings: Settings): Rule[] {
  const { format = "gzip", writesIndex, comment, files } = settings;
  const isGzip = format === "gzip" || format === "bgzf";
  const toStdout =
    settings.output === "-" || (settings.output === undefined && (settings.toStdout || files.includes("-")));
  return [
    [!WRITTEN_FORMATS.includes(format), `--format '${format}': expected ${WRITTEN_FORMATS.join(", ")}`],
    [settings.follows, "--follow needs -d"],
    [
      !isGzip && (settings.toStdout ? hasManyInputs(settings) : files.indexOf("-") < files.lastIndexOf("-")),
      `--format ${format} cannot join several inputs on stdout${format === "zip" ? "; use --archive -" : ""}`,
    ],
    [writesIndex && !isGzip, "--index works on gzip and BGZF only"],
    [
      writesIndex && toStdout && settings.indexPath === undefined,
      "--index needs --index-file when the output is stdout",
    ],
    [
      comment !== undefined && format !== "gzip" && format !== "zip",
      `--comment: the format ${format} has no place for one`,
    ],
    [
      settings.dictionaryPath !== undefined && format !== "zlib" && format !== "raw",
      "--dictionary needs --format zlib or raw",
    ],
    [settings.members.length > 0 || settings.decoding.maxOutput !== undefined, "--member and --max-output need -d"],
    [settings.suffix?.includes("/") === true, "a suffix cannot hold a '/'"],
  ];
}

function packingRules(settings: Settings): Rule[] {
  const { mode, compresses, archivePath, format, files, output, toStdout, comment, updates } = settings;
  return [
    [!compresses || mode !== "archive", "--archive packs, and is for tsgzip alone; to unpack, use -x"],
    [archivePath === "", "a file name cannot be empty"],
    [updates && (format !== "zip" || archivePath === "-"), "--update works on a zip file only"],
    [
      format === undefined,
      `--archive '${archivePath}': expected a name that ends in .zip, .tar.gz or .tgz, or else --format zip or gzip`,
    ],
    [format !== "zip" && format !== "gzip", `--format '${format}': --archive writes zip or gzip`],
    [files.includes("-"), "--archive needs files or folders; to read their paths from stdin, use -T -"],
    [output !== undefined || toStdout, "--archive names the output itself; for stdout, use --archive -"],
    [comment !== undefined, "--comment: it cannot be combined with --archive"],
    [settings.writesIndex && format === "zip", "--index is for a .tar.gz; a zip has a list of its entries already"],
  ];
}
