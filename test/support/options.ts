import { checkCombinations } from "../../src/cli/options/combinations.js";
import { parseArguments } from "../../src/cli/options/parse.js";

/** As the command reads its words, apart from the habits, which depend on files. */
export function parseChecked(program, words) {
  const settings = parseArguments(program, words);
  if (!settings.show) checkCombinations(settings);
  return settings;
}
