// This is a file of its own so that only a run with a message for a terminal loads chalk.

import { Chalk } from "chalk";

export type Colour = "red" | "yellow" | "cyan";

export function coloured(colour: Colour, text: string): string {
  return new Chalk({ level: 1 })[colour](text);
}
