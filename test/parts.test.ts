// The build splits the command and the library into parts, and a run loads only those that it uses.

import fs from "node:fs";
import { createRequire } from "node:module";
import { describe, expect, test } from "vitest";
import * as source from "../src/index.js";
import { ROOT, Sandbox, TSGUNZIP } from "./support/command.js";
import { gzip } from "./support/containers.js";

const LIBRARY = `${ROOT}dist/index.cjs`;

/** For each feature, text that only its code has, and that minifying leaves alone. */
const MARKERS = {
  zip: /the zip directory is damaged/,
  tar: /a pax record is malformed/,
  ciphers: /authentication code mismatch/,
  indexes: /it is older than the file/,
  threads: /\bWorker\(/,
};
const COMMAND_MARKERS = {
  ...MARKERS,
  compressor: /the encoder is closed/,
  commander: /commander\.unknownOption/,
  chalk: /bgMagentaBright/,
};
/** The class `Encoder` is there from the start, but its kernel is not. */
const LIBRARY_MARKERS = { ...MARKERS, compressor: /function deflateHex\d*\(\)\s*\{\s*return\s*"/ };

const read = (path) => fs.readFileSync(path, "utf8");
const featuresIn = (code, markers) => Object.keys(markers).filter((feature) => markers[feature].test(code));

/** Writes all code that a run has compiled: the files that it required, and the library's parts. */
const WATCHER = `const fs = require("fs"), compiled = [];
  globalThis.Function = new Proxy(Function, { construct: (Real, words) => (compiled.push(words.at(-1)), new Real(...words)) });
  const required = () => Object.keys(require.cache).filter((path) => path.endsWith("js")).map((path) => fs.readFileSync(path));
  process.on("exit", () => fs.writeFileSync("loaded", [...compiled, ...required()].join("")));`;

/** The script calls `watched` in the place of `node`, and must print "text". */
function featuresLoadedBy(script, markers) {
  const sandbox = new Sandbox({ "a.gz": gzip("text"), "watch.cjs": WATCHER });
  const result = sandbox.run(`watched() { node -r ./watch.cjs "$@"; }; ${script}`);
  expect(result).toMatchObject({ status: 0, stdout: "text", stderr: "" });
  return featuresIn(sandbox.read("loaded").toString(), markers);
}

test("each marker is in some part", () => {
  const commandParts = fs.readdirSync(`${ROOT}dist`).filter((name) => /^cli.*\.cjs$/.test(name));
  const commandCode = commandParts.map((name) => read(`${ROOT}dist/${name}`)).join("");
  const libraryCode = Object.values(JSON.parse(read(`${ROOT}dist/index-parts.json`))).join("");
  expect(featuresIn(commandCode, COMMAND_MARKERS)).toEqual(Object.keys(COMMAND_MARKERS));
  expect(featuresIn(libraryCode, LIBRARY_MARKERS)).toEqual(Object.keys(LIBRARY_MARKERS));
});

describe("the command", () => {
  const loadedBy = (line) => featuresLoadedBy(`tsgunzip() { watched ${TSGUNZIP} "$@"; }; ${line}`, COMMAND_MARKERS);

  test.each(["tsgunzip a.gz; cat a", "tsgunzip -c a.gz", "tsgunzip < a.gz", "cat a.gz | tsgunzip"])(
    "loads no other feature for %s",
    (line) => expect(loadedBy(line)).toEqual([]),
  );

  test("loads commander to word a mistake", () => {
    expect(loadedBy("tsgunzip --nonsense 2> /dev/null || printf text")).toEqual(["commander"]);
  });
});

describe("the library", () => {
  const loadedBy = (value) =>
    featuresLoadedBy(
      `watched -e 'const { compress, decompress } = require("${LIBRARY}"); process.stdout.write(${value})'`,
      LIBRARY_MARKERS,
    );

  test("loads no other feature to decompress gzip", () => {
    expect(loadedBy('decompress(fs.readFileSync("a.gz"))')).toEqual([]);
  });

  test("loads the compressor to compress", () => {
    expect(loadedBy('decompress(compress("text"))')).toContain("compressor");
  });

  test("shows an uncaught error in a few lines", () => {
    const { stderr } = new Sandbox().run(`node -e 'require("${LIBRARY}").decompress(Buffer.from("text"))'`);
    expect([stderr.includes("not in gzip format"), stderr.length < 2000]).toEqual([true, true]);
  });

  test.each(["", "--disallow-code-generation-from-strings"])("outlives its folder %s", (flag) => {
    const program = `import fs from "node:fs";
      import * as library from "./dist/index.mjs";
      fs.rmSync("dist", { recursive: true });
      fs.writeFileSync("a", Buffer.alloc(9e6, "text"));
      await library.createArchiveAsync("a.zip", ["a"], { threads: 2, level: 1 });
      library.extractArchive("a.zip", "out");
      console.log(library.decompress(library.compress(fs.readFileSync("out/a"), { level: 1 })).length);`;
    const script = `mkdir dist; cp ${ROOT}dist/index* dist; node ${flag} program.mjs`;
    expect(new Sandbox({ "program.mjs": program }).run(script)).toMatchObject({ stdout: "9000000\n", stderr: "" });
  });
});

describe("the built library's exports", () => {
  const built = createRequire(import.meta.url)(LIBRARY);

  test("have the names, lengths and kinds that they have in the source", () => {
    // esbuild puts an underscore in front of the name of a class that refers to itself.
    const shapeOf = (value) => [value.name.replace(/^_/, ""), value.length, value[Symbol.toStringTag]];
    const shapes = (library) =>
      Object.fromEntries(Object.entries(library).map(([key, value]) => [key, shapeOf(value)]));
    expect(shapes(built)).toEqual(shapes(source));
  });

  const bytes = Buffer.from("text");
  const entries = [{ name: "a", data: bytes }];
  const concat = async (chunks) => Buffer.from(await new Response(ReadableStream.from(chunks)).arrayBuffer());
  const through = (stream, input) => concat(new Blob([input]).stream().pipeThrough(stream));
  const unpacked = async (extract, sandbox) => {
    await extract(sandbox.path("a.zip"), sandbox.path("out"));
    return sandbox.read("out/a");
  };
  const packed = async (create, sandbox) => {
    await create(sandbox.path("new.zip"), [sandbox.path("a")]);
    return source.decompress(sandbox.read("new.zip"));
  };
  const zipped = Buffer.concat([...source.writeZip(entries)]);
  const tarred = Buffer.concat([...source.writeTar(entries)]);
  const inTar = (tar, read = source.readTar) => {
    for (const entry of read(tar)) return entry.read();
  };

  /** Each gives "text" by way of the function that it is named for. Classes and checksums have no stand-in. */
  const USES = {
    buildIndex: (build) => source.open(gzip("text"), { index: build(gzip("text")) }).readAll(),
    compress: (compress) => source.decompress(compress(bytes)),
    compressAsync: async (compress) => source.decompress(await compress(bytes)),
    createArchive: packed,
    createArchiveAsync: packed,
    createCompressStream: async (create) => source.decompress(await concat(create().end(bytes))),
    createDecompressStream: (create) => concat(create().end(gzip("text"))),
    createWebCompressStream: async (create) => source.decompress(await through(create(), bytes)),
    createWebDecompressStream: (create) => through(create(), gzip("text")),
    createWebZipStream: async (create) => source.decompress(await concat(create(entries))),
    decompress: (decompress) => decompress(zipped),
    decompressAsync: (decompress) => decompress(gzip("text")),
    extractArchive: unpacked,
    extractArchiveAsync: unpacked,
    extractZip: unpacked,
    open: (open) => open(gzip("text")).readAll(),
    openAsync: (open) => open(gzip("text")).readAll(),
    openZip: (open) => open(zipped).entries[0].read(),
    openZipAsync: async (open) => (await open(zipped)).entries[0].read(),
    readTar: (read) => inTar(tarred, read),
    readTarAsync: async (read) => {
      for await (const entry of read(tarred)) return await entry.read();
    },
    remoteFile: async (remote) => {
      const fetch = async (_, { headers: { range } }) => {
        const [, first, last] = /(\d+)-(\d+)/.exec(range);
        const headers = { etag: "1", "content-range": `bytes ${first}-${last}/4` };
        return new Response(bytes.subarray(Number(first), Number(last) + 1), { status: 206, headers });
      };
      return (await remote("https://example.invalid/", { fetch })).readAt(0, 9);
    },
    writeTar: async (write) => inTar(await concat(write(entries))),
    writeTarAsync: async (write) => inTar(await concat(write(entries))),
    writeZip: async (write) => source.decompress(await concat(write(entries))),
    writeZipAsync: async (write) => source.decompress(await concat(write(entries))),
  };
  const EAGER = ["Decoder", "DecompressError", "Encoder", "adler32", "crc32", "crc32Combine"];

  test.each(Object.keys(source).filter((name) => !EAGER.includes(name)))("include a working %s", async (name) => {
    const result = await USES[name](built[name], new Sandbox({ a: bytes, "a.zip": zipped }));
    expect(Buffer.from(result).toString()).toBe("text");
  });
});

test("only the kernels export a `let`, since another part would never see it change", () => {
  const paths = fs.readdirSync(`${ROOT}src`, { recursive: true }).filter((path) => path.endsWith(".ts"));
  const found = paths.filter((path) => /^export let /m.test(fs.readFileSync(`${ROOT}src/${path}`, "utf8")));
  expect([...new Set(found.map((path) => path.split("/")[0]))]).toEqual(["kernel"]);
});
