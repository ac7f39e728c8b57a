// Commander words the messages for a wrong option, with its guess at what was meant. Setting it up would take a third
// of a small run's time, so it is loaded only for this.

import { Command, CommanderError, Option } from "commander";
import { UsageError } from "./settings.js";
import { ALL_OPTIONS, partsOf } from "./table.js";

/** For an option that is unknown, lacks its value, or has one that it does not take. */
export function mistakeIn(word: string): UsageError {
  const command = new Command().helpOption(false).exitOverride();
  command.configureOutput({ outputError() {} });
  for (const spec of ALL_OPTIONS) {
    const { value } = partsOf(spec);
    command.addOption(new Option(value ? spec.flags.replace(value, "<$&>") : spec.flags));
  }
  try {
    command.parse([word], { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return new UsageError(error.message.replace(/^error: /, "").replace("\n(Did", " (did"));
  }
  return new UsageError(`unknown option '${word}'`);
}
