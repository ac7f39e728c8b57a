import fs from "node:fs";
import { expect, test } from "vitest";
import { HeldFile } from "../../src/io/held-file.js";
import { Sandbox } from "../support/command.js";

test("a lent descriptor outlasts close(), until the last loan is given back", () => {
  const file = new HeldFile(new Sandbox({ a: "text" }).path("a"), "sync");
  const [first, second] = [file.lend(), file.lend()];
  file.close();
  first.giveBack();
  first.giveBack();
  expect(fs.readFileSync(second.fd, "utf8")).toBe("text");
  second.giveBack();
  expect(() => fs.fstatSync(second.fd)).toThrow("EBADF");
});
