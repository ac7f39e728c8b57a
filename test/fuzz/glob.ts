import assert from "node:assert";
import { globPattern } from "../../src/archive/glob.js";
import { metered } from "./meter.js";

const CHARACTERS = [..."aab/.\n\\^$(|é😀-!]", "\udce9"];
const plain = (character) => `\\u{${character.codePointAt(0).toString(16)}}`;
/** Parts of a glob, each with a regular expression that means the same and a text that it matches. */
const PARTS = [
  ...CHARACTERS.filter((character) => character !== "\\").map((character) => [character, plain(character), character]),
  ...[...CHARACTERS, ..."*?["].map((character) => [`\\${character}`, plain(character), character]),
  ...["", "a", "ab/😀"].flatMap((text) => [
    ["*", ".*", text],
    ["**", ".*", text],
  ]),
  ["?", ".", "😀"],
  ["[a-c]", "[a-c]", "b"],
  ["[!a]", "[^a]", "😀"],
  ["[^]a]", "[^\\]a]", "/"],
  ["[]-]", "[\\]\\-]", "-"],
  ["[*?[]", "[*?[]", "["],
  ["[\\\\é-😀]", "[\\\\é-😀]", "\\"],
  ["[a\\]\\-z]", "[a\\]\\-z]", "-"],
  ["[[:digit:]]", "\\d", "7"],
  ["[![:upper:]a]", "[^\\p{Lu}a]", "é"],
];

/** Whether the name matched. Matching may take as many steps as the glob's length times the name's, and no more. */
export function globs(random, hugeNumber) {
  const parts = random.list(0, 6, () => random.pick(PARTS));
  let [glob, source, name] = [0, 1, 2].map((column) => parts.map((part) => part[column]).join(""));
  const changed = (text, patch) => [...text].toSpliced(random.below(text.length + 1), random.below(2), patch).join("");
  if (random.oneIn(2)) name = changed(name, random.pick(CHARACTERS));
  const isBent = hugeNumber !== undefined || random.oneIn(2);
  if (isBent) random.list(1, 3, () => (glob = changed(glob, random.pick("[[]]-!^*z:\\"))));
  if (hugeNumber % 2 === 0) glob = random.pick([glob, "[", "[!", "a?", "*a"]).repeat(20_000);
  if (hugeNumber % 2 === 1) [glob, name] = [`${"*a".repeat(8)}*${glob}`, "a".repeat(20_000)];

  const pattern = metered(20 * (glob.length + 1), () => globPattern(glob));
  const matches = metered(10 * (glob.length + 1) * (name.length + 1), () => pattern.test(name));
  if (!isBent) assert.equal(matches, new RegExp(`^${source}$`, "su").test(name), JSON.stringify({ glob, name }));
  return matches;
}
