import fs from "node:fs";
import { Module } from "node:module";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { privateCacheFolder } from "../../src/cli/cache-folder.js";
import { AS_USER, isRoot } from "../support/archives.js";
import { lacks, ROOT, Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";

describe("the cache's folder", () => {
  /** Runs `prepare` beside the folders `home` and `xdg`. In the variables and the result, `@` is the folder above them. */
  function folderAfter(prepare, variables = {}) {
    const sandbox = new Sandbox();
    const top = fs.realpathSync(sandbox.folder);
    expect(sandbox.run(`umask 022; chmod 755 .; mkdir home xdg; ${prepare}`)).toMatchObject({ status: 0, stderr: "" });
    onTestFinished(() => vi.unstubAllEnvs());
    for (const [name, value] of Object.entries({ HOME: "@/home", XDG_CACHE_HOME: undefined, ...variables }))
      vi.stubEnv(name, value?.replace("@", top));
    return { folder: privateCacheFolder()?.replace(top, "@"), sandbox };
  }

  test.each([
    ["in HOME", "", {}, "@/home/.cache/tsgunzip"],
    ["in XDG_CACHE_HOME", "", { XDG_CACHE_HOME: "@/xdg" }, "@/xdg/tsgunzip"],
    ["in HOME if XDG_CACHE_HOME is empty", "", { XDG_CACHE_HOME: "" }, "@/home/.cache/tsgunzip"],
    ["kept if it exists", "mkdir home/.cache; mkdir -m 700 home/.cache/tsgunzip", {}, "@/home/.cache/tsgunzip"],
    ["named without the link that HOME is", "ln -s home link", { HOME: "@/link" }, "@/home/.cache/tsgunzip"],
    ["allowed below a sticky folder", "chmod 1777 .", {}, "@/home/.cache/tsgunzip"],
  ])("is private, and %s", (_, prepare, variables, expected) => {
    const { folder, sandbox } = folderAfter(prepare, variables);
    expect(folder).toBe(expected);
    expect(fs.statSync(folder.replace("@", sandbox.folder)).mode & 0o777).toBe(0o700);
  });

  test.each([
    ["there is no HOME", "", { HOME: undefined }],
    ["HOME is relative", "", { HOME: "." }],
    ["HOME is missing", "rmdir home", {}],
    ["all can write above HOME", "chmod 757 .", {}],
    ["the group can write to HOME", "chmod 775 home", {}],
    ["all can write to .cache", "mkdir -m 777 home/.cache", {}],
    ["HOME is a link to below an open folder", "mkdir xdg/h; chmod 777 xdg; ln -s xdg/h link", { HOME: "@/link" }],
    ["it is a link", "chmod 700 xdg; mkdir home/.cache; ln -s ../../xdg home/.cache/tsgunzip", {}],
    ["it is a file", "mkdir home/.cache; touch home/.cache/tsgunzip", {}],
    ["others can enter it", "mkdir -p home/.cache/tsgunzip", {}],
  ])("is refused if %s", (_, prepare, variables) => expect(folderAfter(prepare, variables).folder).toBeUndefined());

  test("is refused to root in another user's HOME, which stays empty", ({ skip }) => {
    skip(!isRoot, "this machine does not run the tests as root");
    const { folder, sandbox } = folderAfter("chown 65534 home");
    expect([folder, fs.readdirSync(sandbox.path("home"))]).toEqual([undefined, []]);
  });
});

describe("on a Node with a compile cache", () => {
  const CACHED_FILES = "find home -type f";
  const DECODE = "node bin/tsgunzip.js -cv a.gz";

  /** Has a copy of the package, and a HOME and a temporary folder that are empty. */
  function installation(skip) {
    skip(!Module.enableCompileCache, "this Node has no compile cache");
    skip(isRoot && lacks("setpriv"), "setpriv is not installed");
    const sandbox = new Sandbox({ "a.gz": gzip("text") });
    const filter = (path) => !/\/types$|\/index|\.mjs$|\.bytecode$/.test(path.slice(ROOT.length));
    for (const name of ["bin", "dist"]) fs.cpSync(ROOT + name, sandbox.path(name), { recursive: true, filter });
    sandbox.run("chmod 755 .; mkdir -m 755 home tmp");
    Object.assign(sandbox.env, {
      HOME: sandbox.path("home"),
      TMPDIR: sandbox.path("tmp"),
      XDG_CACHE_HOME: undefined,
      NODE_COMPILE_CACHE: undefined,
      NODE_DISABLE_COMPILE_CACHE: undefined,
    });
    return sandbox;
  }

  const inEachFile = (script) => `for file in $(${CACHED_FILES}); do ${script}; done`;

  test.for([
    ["whole", "true"],
    ["missing", "rm -r home/.cache"],
    ["read-only", "chmod -R a-w home"],
    ["unreadable", inEachFile("chmod 0 $file")],
    ["empty", inEachFile(": > $file")],
    ["cut short", inEachFile("truncate -s -100 $file")],
    ["garbled", inEachFile("printf %0200d 0 | dd of=$file bs=1 seek=100 conv=notrunc status=none")],
  ])("a cache that is %s changes no result", ([, change], { skip }) => {
    const sandbox = installation(skip);
    const first = sandbox.run(DECODE);
    expect(first).toMatchObject({ status: 0, stdout: "text" });
    expect(sandbox.run(CACHED_FILES).stdout).toMatch(/^home\/\.cache\/tsgunzip\//);
    expect(sandbox.run(`${change} && ${AS_USER} ${DECODE} && chmod -R u+w home`)).toEqual(first);
    expect(fs.readdirSync(sandbox.path("tmp"))).toEqual([]);
  });

  test("the cache does not outlive an edit that keeps a file's length", ({ skip }) => {
    const sandbox = installation(skip);
    const inPlace = "node bin/tsgunzip.js -kfv a.gz";
    const { stderr } = sandbox.run(`${inPlace}; sed -i 's/created/CREATED/g' dist/*.cjs; ${inPlace}`);
    expect(stderr).toMatch(/created.*CREATED/s);
  });

  test.for([
    ["there is no HOME", "unset HOME"],
    ["HOME is read-only", "chmod 555 home"],
    ["all can write to HOME", "chmod 777 home"],
  ])("nothing is cached, not even in the temporary folder, if %s", ([, change], { skip }) => {
    const result = installation(skip).run(`${change}; ${AS_USER} node bin/tszcat.js a.gz && find home tmp -mindepth 1`);
    expect(result).toMatchObject({ status: 0, stdout: "text", stderr: "" });
  });
});
