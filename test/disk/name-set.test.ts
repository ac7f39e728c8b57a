import { expect, test } from "vitest";
import { NameSet } from "../../src/disk/name-set.js";

test("a set has the names that were added, and no others, however alike they are", () => {
  const names = new NameSet();
  const all = Array.from({ length: 400_000 }, (_, at) => `folder/${at}`).concat("", "\0", "\0\0", "\u0100", "\u0001");
  const added = all.filter((_, at) => at % 2 === 0);
  for (const name of added) names.add(name);
  expect(all.filter((name) => names.has(name)).join()).toBe(added.join());
});
