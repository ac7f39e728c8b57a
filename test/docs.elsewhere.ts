// Runs the examples in the docs, in a copy of the fixtures.

import fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { NGINX, startNginx } from "../bench/nginx.js";
import * as library from "../src/index.js";
import { fixture, lacks, ROOT, Sandbox } from "./support/command.js";

const EXAMPLE_ORIGIN = "https://example.org";

/** The other two have commands for working on the project. */
const PAGES = fs
  .readdirSync(`${ROOT}/docs`)
  .flatMap((name) => /^(?!design|performance)(.*)\.md$/.exec(name)?.[1] ?? []);

function examples(language) {
  return PAGES.flatMap((page) => {
    const blocks = fs.readFileSync(`${ROOT}/docs/${page}.md`, "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms);
    return [...blocks].filter((block) => block[1] === language).map((block) => [page, block[2]]);
  });
}

function inFixtures() {
  const sandbox = new Sandbox(
    Object.fromEntries(fs.readdirSync(`${ROOT}/fixtures`).map((name) => [name, fixture(name)])),
  );
  fs.mkdirSync(sandbox.path("node_modules"));
  fs.symlinkSync(ROOT, sandbox.path("node_modules/tsgunzip"));
  return sandbox;
}

const captured = (text, pattern) => [...text.matchAll(pattern)].map((match) => `${match[1]}\n`).join("");

/** The examples' server stands for one that has the fixtures. */
async function withServer(example, skip) {
  if (!example.includes(EXAMPLE_ORIGIN)) return example;
  skip(!NGINX, "nginx is not installed");
  const nginx = await startNginx(`${ROOT}/fixtures`);
  onTestFinished(nginx.stop);
  return example.replaceAll(EXAMPLE_ORIGIN, nginx.origin);
}

test.for(examples("js"))("%s: program %$ prints what its comments say", async ([, program], { skip }) => {
  const result = inFixtures().run("node --input-type=module", await withServer(program, skip));
  expect(result).toMatchObject({ status: 0, stdout: captured(program, /; \/\/ (.*)/g) });
});

test.for(examples("sh"))("%s: script %$ succeeds", ([, script], { skip }) => {
  skip(script.includes("parallel") && lacks("parallel"), "GNU parallel is not installed");
  const stdout = expect.stringContaining(captured(script, /# prints (.*)/g));
  expect(inFixtures().run(`set -e; export HOME=$PWD; ${script}`)).toMatchObject({ status: 0, stdout });
});

test.each(examples("crontab"))("%s: cron line %$ prints only the problems", (_, line) => {
  const sandbox = inFixtures();
  sandbox.run("mkdir backups; cp site.tar.gz backups; head -c 20 hello.txt.gz > backups/cut.gz");
  const { stdout } = sandbox.run(`HOME=$PWD sh -c '${line.replace(/^(\S+ ){5}/, "")}' 2>&1`);
  expect(stdout).toMatch(/^tsgunzip: .*cut.gz: unexpected end of file.*\n$/);
  expect(
    sandbox
      .read("audit.json")
      .toString()
      .match(/(?<="status":")\w+/g),
  ).toEqual(["damaged", "ok"]);
});

test.for(examples("console"))("%s: transcript %$ is true", async ([, transcript], { skip }) => {
  for (const tool of ["jq", "curl"]) skip(transcript.includes(`$ ${tool} `) && lacks(tool), `${tool} is not installed`);
  const { stdout } = inFixtures().run(`exec 2>&1; ${captured(await withServer(transcript, skip), /^\$ (.*)/gm)}`);
  expect(stdout).toBe(captured(transcript, /^([^$\n].*)/gm));
});

/** Our column of the page on moving over, each call as a program with the variables that the page uses. */
const MOVING_CALLS = Array.from(
  fs.readFileSync(`${ROOT}/docs/moving.md`, "utf8").matchAll(/^\| `.*?` +\| `(.*?)`/gm),
  ([, call]) => `import * as fs from "node:fs";
    import { Readable } from "node:stream";
    import { pipeline } from "node:stream/promises";
    import { ${Object.keys(library)} } from "tsgunzip";
    const [file, path, cwd, folder, name, text] = ["site.tar.gz", "two-entries.zip", "out", ".", "hello.txt", "text"];
    const [bytes, raw, zip] = [compress(text), compress(text, { format: "raw" }), fs.readFileSync(path)];
    const [paths, stream, size] = [[path], fs.createWriteStream("new.zip"), zip.length];
    const [entry] = openZip(zip).entries;
    const readAt = async (position = 0, length = 0) => zip.subarray(position, position + length);
    ${call};`,
);

test("every call on the page on moving over runs", () => {
  expect(MOVING_CALLS.length).toBeGreaterThan(20);
  for (const program of MOVING_CALLS)
    expect(inFixtures().run("node --input-type=module", program)).toMatchObject({ status: 0, stderr: "" });
});

test("every program of the manual and the README passes a strict type check", () => {
  const [, ofReadme] = /^```js\n(.*?)^```/ms.exec(fs.readFileSync(`${ROOT}/README.md`, "utf8"));
  const sandbox = inFixtures();
  for (const [at, program] of [...examples("js").map(([, text]) => text), ofReadme, ...MOVING_CALLS].entries())
    sandbox.write(`${at}.mts`, program);
  const flags = `--strict --noEmit --module nodenext --lib es2022 --typeRoots ${ROOT}/node_modules/@types --types node`;
  expect(sandbox.run(`${ROOT}/node_modules/.bin/tsc ${flags} *.mts`)).toMatchObject({ status: 0, stdout: "" });
});

test("the manual stays within 13 pages and 17,500 words", () => {
  const pages = [
    "CONTRIBUTING.md",
    ...fs
      .readdirSync(`${ROOT}/docs`)
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ];
  expect(pages.length).toBeLessThanOrEqual(13);
  expect(pages.flatMap((page) => fs.readFileSync(`${ROOT}/${page}`, "utf8").match(/\S+/g)).length).toBeLessThanOrEqual(
    17_500,
  );
});

test("the README's transcript is what a terminal shows", ({ skip }) => {
  skip(lacks("script"), "script is not installed");
  const [, transcript] = /^```console\n(.*?)^```/ms.exec(fs.readFileSync(`${ROOT}/README.md`, "utf8"));
  const { stdout } = inFixtures().runOnTerminal(`export NO_COLOR=1; ${captured(transcript, /^\$ (.*)/gm)}`);
  expect(stdout.replaceAll("\r", "")).toBe(captured(transcript, /^([^$\n].*)/gm));
});

test("the API page lists every error code", () => {
  const codes = fs.readFileSync(`${ROOT}/src/base/errors.ts`, "utf8").match(/(?<=\| ")[A-Z_]+/g);
  const page = fs.readFileSync(`${ROOT}/docs/api.md`, "utf8");
  expect(codes.filter((code) => !page.includes(`\`${code}\``))).toEqual([]);
});
