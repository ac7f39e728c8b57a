import manifest from "../package.json" with { type: "json" };
import { ABOUT, EXIT_STATUS } from "../src/cli/options/help.js";
import type { Program } from "../src/cli/options/settings.js";
import { listedGroups } from "../src/cli/options/table.js";

function roff(text: string): string {
  return text.replaceAll("-", "\\-");
}

function entry(term: string, meaning = ""): string[] {
  return [".TP", `\\fB${roff(term)}\\fR`, roff(meaning)];
}

export function manPage(program: Program): string {
  const { summary, description, promise, examples } = ABOUT[program];
  const lines = [
    `.TH ${program.toUpperCase()} 1 "" "tsgunzip ${manifest.version}" "User Commands"`,
    ".SH NAME",
    roff(`${program} - ${summary}`),
    ".SH SYNOPSIS",
    `\\fB${program}\\fR [\\fIOPTION\\fR]... [\\fIFILE\\fR]...`,
    ".SH DESCRIPTION",
    roff(description),
    ".PP",
    promise,
    ".SH OPTIONS",
    ...listedGroups(program).flatMap(([title, options]) => [
      `.SS ${title}`,
      ...options.flatMap(({ flags, help }) => entry(flags, help)),
    ]),
    ".SH EXAMPLES",
    ...examples.flatMap(([command, meaning]) => entry(command, meaning)),
    ".SH ENVIRONMENT",
    ...entry("NO_COLOR", "if not empty, messages have no colour"),
    ".SH EXIT STATUS",
    EXIT_STATUS,
    ".SH SEE ALSO",
    `\\fB${program === "tsgunzip" ? "tsgzip" : "tsgunzip"}\\fR(1), \\fBgzip\\fR(1), and the \\fIdocs\\fR folder of the package`,
  ];
  return `${lines.join("\n")}\n`;
}
