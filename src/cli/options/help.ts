import manifest from "../../../package.json" with { type: "json" };
import { completions } from "./completions.js";
import type { Program, Settings } from "./settings.js";
import { listedGroups } from "./table.js";

/** What the help and the man pages say besides the options. */
interface About {
  /** The commands that share the page. */
  names: readonly [Program, ...Program[]];
  summary: string;
  description: string;
  promise: string;
  examples: readonly (readonly [command: string, meaning: string])[];
}

export const EXIT_STATUS = "0 on success, 1 after an error, 2 after a warning such as trailing garbage.";

const GUNZIP: About = {
  names: ["tsgunzip", "tszcat"],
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
    ["tsgunzip -l --json data.gz", "describe each member"],
    ["tsgunzip -x src.tar.gz", "unpack a tarball"],
    ["tsgunzip -x -C out site.zip", "unpack a zip into out"],
    ["tsgunzip --lines=-20: big.gz", "print the last twenty lines"],
    ["tsgunzip --recover broken.gz", "write broken.recovered"],
  ],
};

const GZIP: About = {
  names: ["tsgzip"],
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

export function about(program: Program): About {
  return program === "tsgzip" ? GZIP : GUNZIP;
}

export function textToShow(program: Program, show: NonNullable<Settings["show"]>): string {
  const { names } = about(program);
  const version = `${names[0]} ${manifest.version}\n`;
  if (show === "version") return version;
  if (show === "license") return `${version}Free software under the ${manifest.license} licence, with no warranty.\n`;
  return show === "help" ? help(program) : completions(program, names, show);
}

function help(program: Program): string {
  const groups = listedGroups(program).map(([title, options]) => {
    const rows = options.map(({ flags, help }) => `  ${flags.replace(/^--/, "    --").padEnd(24)} ${help}`);
    return [`${title}:`, ...rows].join("\n");
  });
  const examples = about(program).examples.map(([command, meaning]) => `  ${command.padEnd(32)} ${meaning}`);
  const sections = [
    `Usage: ${program} [OPTION]... [FILE]...\n${wrap(about(program).description)}`,
    ...groups,
    ["Examples:", ...examples].join("\n"),
    wrap(`Exit status: ${EXIT_STATUS}`),
  ];
  return `${sections.join("\n\n")}\n`;
}

function wrap(text: string): string {
  return text.replace(/(.{1,79})(?: |$)/g, "$1\n").trimEnd();
}
