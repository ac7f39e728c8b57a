import fc from "fast-check";
import { expect, test } from "vitest";
import { UsageError } from "../../src/cli/options/settings.js";
import { ALL_OPTIONS, partsOf } from "../../src/cli/options/table.js";
import { runs } from "../support/decode.js";
import { parseChecked } from "../support/options.js";

const OPTIONS = ALL_OPTIONS.map((spec) => ({ ...partsOf(spec), generation: spec.generation }));
const VALUES = ["1", "12", "1:2", "-1:", "1/2", "10M", "gzip", "gbk", "bash", "a=b", "a.zip", "-", "--", "-k"];
const programs = fc.constantFrom("tsgunzip", "tszcat", "tsgzip");

/** The settings, or the message of a `UsageError`. */
function outcomeOf(program, words) {
  try {
    return parseChecked(program, words);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return error.message;
  }
}

test("any words give settings or a UsageError", () => {
  const flags = OPTIONS.flatMap(({ short, long }) => [short, long]).filter(Boolean);
  const piece = fc.oneof(fc.constantFrom(...flags), fc.constantFrom(...VALUES, "=", ""), fc.string({ unit: "binary" }));
  const word = fc.oneof(
    piece,
    fc.tuple(piece, fc.constantFrom("", "="), piece).map((pieces) => pieces.join("")),
    fc.stringMatching(/^--?[a-zA-Z0-9]{0,4}$/),
  );
  const property = fc.property(programs, fc.array(word, { maxLength: 5 }), (program, words) => {
    const outcome = outcomeOf(program, words);
    if (typeof outcome === "string") expect(outcome).not.toMatch(/^$|undefined|is not a function/);
    else expect(outcome.files.length + outcome.listPaths.length).toBeGreaterThan(0);
  });
  fc.assert(property, runs(1000));
});

/** The starts of a long name that fit no other option of its generation or an older one, and are no option's name. */
function abbreviationsOf(option) {
  const isTaken = (start) =>
    OPTIONS.some(
      (other) =>
        other !== option &&
        (other.long === start || (other.generation <= option.generation && other.long?.startsWith(start))),
    );
  return Array.from(option.long, (_, length) => option.long.slice(0, length)).filter(
    (start) => start.length > 2 && !isTaken(start),
  );
}

/** The first is the plainest. */
function spellingsOf(option, value) {
  const longs = option.long ? [option.long, ...abbreviationsOf(option)] : [];
  const shorts = option.short ? [option.short] : [];
  if (!option.value) return [...longs, ...shorts].map((name) => [name]);
  const joined = [...longs.map((name) => `${name}=${value}`), ...shorts.map((name) => name + value)];
  return [...[...longs, ...shorts].map((name) => [name, value]), ...joined.map((word) => [word])];
}

/** Makes `-kS .z` of `-k -S .z`. Two digits stay apart, since together they are another level. */
function withLettersJoined(spellings) {
  const words = [];
  let canJoin = false;
  for (const { option, spelling } of spellings) {
    const [name, ...rest] = spelling;
    const isShort = !name.startsWith("--");
    const joins = canJoin && isShort && !(/\d$/.test(words.at(-1)) && /^-\d/.test(name));
    words.push(joins ? words.pop() + name.slice(1) : name, ...rest);
    canJoin = isShort && !option.value;
  }
  return words;
}

test("every spelling of the same options gives the same settings", () => {
  const withLetter = OPTIONS.filter(({ short }) => short);
  const use = fc
    .tuple(fc.oneof(fc.constantFrom(...OPTIONS), fc.constantFrom(...withLetter)), fc.constantFrom(...VALUES))
    .chain(([option, value]) => {
      const all = spellingsOf(option, value);
      const shorts = all.filter(([name]) => !name.startsWith("--"));
      const spelling = fc.oneof(fc.constantFrom(...all), fc.constantFrom(...(shorts.length > 0 ? shorts : all)));
      return spelling.map((spelling) => ({ option, plain: all[0], spelling }));
    });
  let acceptedCount = 0;
  const meaningOf = (program, words) => {
    const outcome = outcomeOf(program, ["a", ...words]);
    if (typeof outcome === "string") return outcome;
    acceptedCount++;
    return outcome;
  };
  const property = fc.property(programs, fc.array(use, { minLength: 1, maxLength: 4 }), (program, uses) => {
    // Beside -z a letter must mean what it means to tar, which habits.test.ts checks.
    fc.pre(uses.every(({ option }) => option.short !== "-z"));
    const [plain, spelled] = ["plain", "spelling"].map((key) => uses.flatMap((each) => each[key]));
    const expected = meaningOf(program, plain);
    expect(meaningOf(program, spelled)).toEqual(expected);
    expect(meaningOf(program, withLettersJoined(uses))).toEqual(expected);
  });
  fc.assert(property, runs(1000));
  expect(acceptedCount).toBeGreaterThan(1000);
});
