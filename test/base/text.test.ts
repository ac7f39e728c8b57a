import { expect, test } from "vitest";
import { shortened } from "../../src/base/text.js";

test("a name for a message is whole up to 300 characters, and loses its middle past that", () => {
  expect(shortened("a".repeat(300))).toBe("a".repeat(300));
  expect(shortened(`start${"a".repeat(1000)}end`)).toBe(`start${"a".repeat(95)}...${"a".repeat(97)}end`);
});

test("shortening splits no character", () => {
  expect(shortened(`a${"😀".repeat(200)}b`)).toBe(`a${"😀".repeat(49)}...${"😀".repeat(49)}b`);
  expect(shortened("😀".repeat(200))).toBe(`${"😀".repeat(50)}...${"😀".repeat(50)}`);
});
