import manifest from "../../../package.json" with { type: "json" };
import { DESCRIPTION, EXAMPLES, EXIT_STATUS, OPTION_GROUPS, SUMMARY } from "./table.js";

function roff(text: string): string {
  return text.replaceAll("-", "\\-");
}

function entry(term: string, meaning = ""): string[] {
  return [".TP", `\\fB${roff(term)}\\fR`, roff(meaning)];
}

export function manPage(): string {
  const lines = [
    `.TH TSGUNZIP 1 "" "tsgunzip ${manifest.version}" "User Commands"`,
    ".SH NAME",
    roff(`tsgunzip, tszcat - ${SUMMARY}`),
    ".SH SYNOPSIS",
    "\\fBtsgunzip\\fR [\\fIOPTION\\fR]... [\\fIFILE\\fR]...",
    ".br",
    "\\fBtszcat\\fR [\\fIOPTION\\fR]... [\\fIFILE\\fR]...",
    ".SH DESCRIPTION",
    roff(DESCRIPTION),
    ".PP",
    "Output goes to a temporary file, which gets its final name only after its checksum has passed.",
    "The input is removed only after that.",
    ".SH OPTIONS",
    ...Object.entries(OPTION_GROUPS).flatMap(([title, options]) => [
      `.SS ${title}`,
      ...options.flatMap(({ flags, help }) => entry(flags, help)),
    ]),
    ".SH EXAMPLES",
    ...EXAMPLES.flatMap(([command, meaning]) => entry(command, meaning)),
    ".SH ENVIRONMENT",
    ...entry("NO_COLOR", "if not empty, messages have no colour"),
    ".SH EXIT STATUS",
    EXIT_STATUS,
    ".SH SEE ALSO",
    "\\fBgunzip\\fR(1), and the \\fIdocs\\fR folder of the package",
  ];
  return `${lines.join("\n")}\n`;
}
