// Commander lays out the help, and words the message for a wrong option. Setting it up would take a third of a small
// run's time, so it is loaded only for these two jobs, and parse.ts reads the command line.

import { Command, CommanderError, Option } from "commander";
import { type Program, UsageError } from "./settings.js";
import { ALL_OPTIONS, listedGroups, type OptionSpec, partsOf } from "./table.js";

function optionOf(spec: OptionSpec, help?: string): Option {
  const { value } = partsOf(spec);
  return new Option(value ? spec.flags.replace(value, "<$&>") : spec.flags, help);
}

/** A command with the options of these groups of the table. */
export function commandWith(program: Program, groups: ReturnType<typeof listedGroups>): Command {
  const command = new Command(program).helpOption(false).exitOverride();
  for (const [title, options] of groups)
    for (const spec of options) command.addOption(optionOf(spec, spec.help).helpGroup(`${title}:`));
  return command;
}

/** For an option that is unknown, lacks its value, or has one that it does not take. */
export function mistakeIn(program: Program, word: string): UsageError {
  const command = commandWith(program, listedGroups(program)).configureOutput({ outputError() {} });
  // Commander never suggests a hidden option.
  const listed = command.options.map(({ flags }) => flags);
  for (const option of ALL_OPTIONS.map((spec) => optionOf(spec)))
    if (!listed.includes(option.flags)) command.addOption(option.hideHelp());
  try {
    command.parse([word], { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return new UsageError(error.message.replace(/^error: /, "").replace("\n(Did", " (did"));
  }
  return new UsageError(`unknown option '${word}'`);
}
