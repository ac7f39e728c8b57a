import manifest from "../../../package.json" with { type: "json" };
import { about, EXIT_STATUS } from "./about.js";
import { completions } from "./completions.js";
import type { Program, Settings } from "./settings.js";
import { listedGroups } from "./table.js";

export function textToShow(program: Program, show: NonNullable<Settings["show"]>): string {
  const version = `${about(program).names[0]} ${manifest.version}\n`;
  if (show === "version") return version;
  if (show === "license") return `${version}Free software under the ${manifest.license} licence, with no warranty.\n`;
  return show === "help" ? help(program) : completions(program, show);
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
