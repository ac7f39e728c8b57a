// The packed package in Chromium.

import fs from "node:fs";
import { promisify } from "node:util";
import { buildSync } from "esbuild";
import { afterAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { launchChromium, optionalPackage } from "../../bench/chromium.js";
import { NGINX, startNginx } from "../../bench/nginx.js";
import { openZip } from "../../src/index.js";
import { fixture, ROOT } from "../support/command.js";
import { EXPECTED, installed, NOT_INSTALLED, Project } from "./project.js";

const MODULE_URL = "/node_modules/tsgunzip/dist/web.mjs";
const project = new Project();
const chromium = await launchChromium(project.folder);
afterAll(() => chromium?.close());
beforeEach(({ skip }) => skip(!chromium, `Chromium is not on PATH, or Playwright: ${NOT_INSTALLED}`));

const pageOf = (script) => `<!doctype html><meta charset="utf-8"><script type="module" src="${script}"></script>`;

project.write("index.html", pageOf("./src/index.js"));
project.write(
  "src/index.js",
  `import { runChecks } from "../checks.js";
  const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  const inWorker = new Promise((resolve) => {
    worker.onmessage = worker.onerror = (event) => resolve(event.data ?? event.message);
  });
  globalThis.answers = Promise.all([runChecks(), inWorker]);`,
);
project.write(
  "src/worker.js",
  `import { runChecks } from "../checks.js";
  runChecks().catch(String).then((answer) => postMessage(answer));`,
);

/** Each returns the page that it has made. None has a configuration. */
const BUILDS = {
  Vite() {
    project.run(process.execPath, installed("vite/bin/vite.js"), "build", "--base=./", "--outDir=vite");
    return "vite/index.html";
  },
  esbuild() {
    const entryPoints = ["src/index.js", "src/worker.js"].map((name) => project.path(name));
    buildSync({ entryPoints, bundle: true, format: "esm", outdir: project.path("esbuild") });
    project.write("esbuild/index.html", pageOf("index.js"));
    return "esbuild/index.html";
  },
  async webpack() {
    const places = { context: project.folder, output: { path: project.path("webpack") } };
    const stats = await promisify(optionalPackage("webpack"))(places);
    expect(stats.compilation.errors).toEqual([]);
    project.write("webpack/index.html", pageOf("main.js").replace('type="module"', "defer"));
    return "webpack/index.html";
  },
  "no bundler"() {
    for (const name of ["index.html", "src/index.js", "src/worker.js", "checks.js", "inputs.js"]) {
      const text = fs.readFileSync(project.path(name), "utf8");
      project.write(`plain/${name}`, text.replace('"tsgunzip"', JSON.stringify(MODULE_URL)));
    }
    return "plain/index.html";
  },
};

test.each(Object.entries(BUILDS))("it works in a page and a web worker, through %s", async (_, build) => {
  const page = await chromium.visit(await build());
  expect(await page.evaluate("answers")).toEqual([EXPECTED, EXPECTED]);
});

test("a page downloads a zip from createWebZipStream", async () => {
  const program = `import { createWebZipStream } from "${MODULE_URL}";
    const entries = [{ name: "é/a", data: new File(["a"], "a") }, { name: "b.html", data: await fetch("zip.html") }];
    const href = URL.createObjectURL(await new Response(createWebZipStream(entries)).blob());
    document.body.append(Object.assign(document.createElement("a"), { href, download: "a.zip", text: "save" }));`;
  project.write("zip.js", program);
  project.write("zip.html", pageOf("zip.js"));
  const page = await chromium.visit("zip.html");
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("a")]);
  const { entries } = openZip(fs.readFileSync(await download.path()));
  expect(entries.map((entry) => `${entry.name} ${entry.read()}`)).toEqual(["é/a a", `b.html ${pageOf("zip.js")}`]);
});

test("a page reads pieces of files of another origin, and is told if CORS hides a header", async ({ skip }) => {
  skip(!NGINX, "nginx is not installed");
  const nginx = await startNginx(`${ROOT}/fixtures`);
  onTestFinished(nginx.stop);
  const program = `import { openAsync, openZipAsync, remoteFile } from "${MODULE_URL}";
    const url = (name) => "${nginx.origin}/" + name;
    async function lineOf(source) {
      const index = await (await fetch(url("index-v2.gzi"))).arrayBuffer();
      const reader = openAsync(await source, { index, onMember() { throw new Error("read from the start"); } });
      await reader.seekLine(59000);
      return (await reader.text()).slice(0, 5);
    }
    globalThis.answers = Promise.all([
      lineOf(remoteFile(url("index-v1.gz"))),
      lineOf(fetch(url("index-v1.gz")).then((response) => response.blob())),
      remoteFile(url("two-entries.zip")).then(openZipAsync).then((zip) => zip.entries[0].read()).then(({ length }) => length),
      remoteFile(url("hidden/two-entries.zip")).catch(({ message }) => message),
    ]);`;
  project.write("remote.js", program);
  project.write("remote.html", pageOf("remote.js"));
  const page = await chromium.visit("remote.html");
  expect(await page.evaluate("answers")).toEqual([
    "59000",
    "59000",
    21,
    expect.stringContaining("CORS hides that header"),
  ]);
  expect(new Set((await nginx.traffic()).methods)).toEqual(new Set(["GET"]));
});

test("the page in the docs shows its file", async () => {
  const [, html] = fs.readFileSync(`${ROOT}/docs/browsers.md`, "utf8").match(/^```html\n(.*?)^```/ms);
  project.write("hello.txt.gz", fixture("hello.txt.gz"));
  project.write("example.html", html);
  const page = await chromium.visit("example.html");
  expect(await page.textContent("pre:not(:empty)")).toBe("Hello from tsgunzip.\n");
});

test.each([
  ["'self'", expect.stringContaining("allow 'wasm-unsafe-eval' in the content security policy")],
  ["'self' 'wasm-unsafe-eval'", "fine"],
])("under the policy script-src %s, it works or says what to do", async (sources, expected) => {
  const program = `import { compress, decompress } from "${MODULE_URL}";
    globalThis.answers = [() => compress(""), () => decompress(Uint8Array.of(3, 0), { format: "raw" })].map((run) => {
      try {
        return run() && "fine";
      } catch (error) {
        return error.message;
      }
    });`;
  project.write("policy.js", program);
  const policy = `<meta http-equiv="content-security-policy" content="script-src ${sources}">`;
  project.write("policy.html", pageOf("policy.js").replace("<script", `${policy}<script`));
  const page = await chromium.visit("policy.html");
  expect(await page.evaluate("answers")).toEqual([expected, expected]);
});
