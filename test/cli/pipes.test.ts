import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { crc32Combine } from "../../src/index.js";
import { lacks, Sandbox, until } from "../support/command.js";
import { gzip, repeatedGzip, withByteFlipped } from "../support/containers.js";

const logs = sample("logs", 2_000_000);
const good = gzip(logs);

test.each(["tsgunzip", "tszcat -f", "tsgunzip --range 0:"])("a slow pipe streams through %s", async (command) => {
  const { child, seen, ended } = new Sandbox().start(command);
  for (const line of ["one\n", "two\n"]) {
    const member = gzip(line);
    child.stdin.write(member.subarray(0, -9));
    await until(() => seen.stdout.endsWith(line));
    child.stdin.write(member.subarray(-9));
  }
  child.stdin.end();
  expect(await ended).toMatchObject({ status: 0, stdout: "one\ntwo\n" });
});

test.each(["-c", "-c --recover", "--range 0:"])("a closed pipe ends %s silently with 141", (flags) => {
  const result = new Sandbox({ "a.gz": good }).run(`tsgunzip ${flags} a.gz a.gz | head -c 1`);
  expect(result).toMatchObject({ status: 141, stdout: "{", stderr: "" });
});

test.skipIf(lacks("perl"))("descriptors that do not block are waited for", () => {
  const unblock = "use Fcntl; fcntl($_, F_SETFL, O_NONBLOCK) for STDIN, STDOUT; exec @ARGV";
  const script = `(sleep 0.3; cat a.gz) | perl -e '${unblock}' tsgunzip | (sleep 0.6; cat)`;
  expect(new Sandbox({ "a.gz": good }).run(script)).toMatchObject({ status: 0, bytes: logs, stderr: "" });
});

test("it runs under ulimit -v, with any name, descriptor and thread count", () => {
  const script = "cp a.gz $'\\xe9.gz'; ulimit -v 2000000; tszcat -p 4 $'\\xe9.gz' <(cat a.gz) - nope < a.gz";
  const { status, bytes } = new Sandbox({ "a.gz": good }).run(script);
  expect([status, bytes]).toEqual([1, Buffer.concat([logs, logs, logs])]);
});

describe("with workers at work, all is as on one thread", () => {
  /** This is worth two workers, and half of it is worth one. */
  const big = repeatedGzip(logs, 300, crc32Combine);
  const files = {
    "big.gz": big,
    "half.gz": repeatedGzip(logs, 150, crc32Combine),
    "bad.gz": withByteFlipped(good, 200_000),
    "good.gz": good,
    "cut.gz": big.subarray(0, 9e6),
  };

  test.each([
    "tszcat $P big.gz bad.gz nope good.gz cut.gz good.gz | cksum",
    "cat big.gz good.gz cut.gz | tsgunzip $P -l --json",
    "ulimit -v 2000000; tsgunzip $P -lq half.gz",
    "tszcat $P big.gz | head -c 150M | cksum",
  ])("%s", (script) => {
    const sandbox = new Sandbox(Object.fromEntries(Object.entries(files).filter(([name]) => script.includes(name))));
    expect(sandbox.run(`P=-p6; ${script}`)).toEqual(sandbox.run(`P=-p1; ${script}`));
  });
});
