import manifest from "../../../package.json" with { type: "json" };
import { commandWith } from "./commander.js";
import { completions } from "./completions.js";
import type { Program, Settings } from "./settings.js";
import { listedGroups } from "./table.js";

/** What the help and the man pages say besides the options. */
interface About {
  summary: string;
  description: string;
  promise: string;
  examples: readonly (readonly [command: string, meaning: string])[];
}

export const EXIT_STATUS = "The exit status is 0 on success, 1 after an error, and 2 after a warning.";

const GUNZIP: About = {
  summary: "decompress, test and list gzip, zlib and .Z files, and unpack zip and tar",
  description:
    "Replaces each FILE with its decompressed content, as gunzip does. With no FILE, or -, decodes stdin to stdout. " +
    "tszcat is tsgunzip -c.",
  promise:
    "Output goes to a temporary file, which gets its final name only after its checksum has passed. " +
    "The input is removed only after that.",
  examples: [
    ["tsgunzip access.log.gz", "replace it with access.log"],
    ["tszcat *.gz | grep ERROR", "search without extracting"],
    ["tsgunzip -rt backups", "check a whole folder"],
    ["tsgunzip -l data.gz", "describe each member"],
    ["tsgunzip -x src.tar.gz", "unpack a tarball"],
    ["tsgunzip -x -C out site.zip", "unpack a zip into out"],
    ["tsgunzip --lines=-20: big.gz", "print the last twenty lines"],
    ["tsgunzip --recover broken.gz", "write broken.recovered"],
  ],
};

const ZCAT: About = {
  summary: "decompress gzip, zlib and .Z files to stdout",
  description:
    "Writes the decompressed content of each FILE to stdout, as zcat does, and leaves the file as it is. " +
    "With no FILE, or -, reads stdin. tszcat is tsgunzip -c.",
  promise: "Data is written before its checksum is known, so a script should check the exit status.",
  examples: [
    ["tszcat *.gz | grep ERROR", "search without extracting"],
    ["tszcat -f access.log*", "read current and rotated logs"],
    ["tszcat --lines=-20: big.gz", "print the last twenty lines"],
    ["tszcat -x --member a.txt site.zip", "print one file of a zip"],
  ],
};

const GZIP: About = {
  summary: "compress files to gzip, BGZF or zlib, and pack zip and tar",
  description:
    "Replaces each FILE with FILE.gz, as gzip does. With no FILE, or -, compresses stdin to stdout. " +
    "tsgzip -d is tsgunzip.",
  promise:
    "Output goes to a temporary file, which gets its final name only when it is complete. " +
    "The input is removed only after that file has been decoded again and has matched its checksum.",
  examples: [
    ["tsgzip access.log", "replace it with access.log.gz"],
    ["tsgzip -9k data.csv", "compress well, and keep the input"],
    ["tsgzip --index big.log", "write big.log.gzi too"],
    ["tsgzip --format bgzf reads.fq", "write BGZF, as bgzip does"],
    ["tsgzip --archive site.zip site", "pack a folder; .tar.gz works too"],
  ],
};

export const ABOUT: Readonly<Record<Program, About>> = { tsgunzip: GUNZIP, tszcat: ZCAT, tsgzip: GZIP };

export function textToShow(program: Program, show: NonNullable<Settings["show"]>): string {
  // tszcat is another name for tsgunzip, so it shares that program's version and completions.
  const names: [Program, ...Program[]] = program === "tsgzip" ? ["tsgzip"] : ["tsgunzip", "tszcat"];
  const version = `${names[0]} ${manifest.version}\n`;
  if (show === "version") return version;
  if (show === "license") return `${version}Free software under the ${manifest.license} licence, with no warranty.\n`;
  if (show === "shortHelp") return optionsHelp(program, listedGroups(program).slice(0, 1));
  if (show !== "help") return completions(names[0], names, show);
  const examples = ABOUT[program].examples.map(([command, meaning]) => `  ${command.padEnd(34)} ${meaning}\n`);
  return `${optionsHelp(program, listedGroups(program))}\nExamples:\n${examples.join("")}\n${EXIT_STATUS}\n`;
}

function optionsHelp(program: Program, groups: ReturnType<typeof listedGroups>): string {
  const command = commandWith(program, groups).usage("[OPTION]... [FILE]...").description(ABOUT[program].description);
  return command.configureHelp({ helpWidth: 80 }).helpInformation();
}
