import { expect, test } from "vitest";
import { ROOT } from "../support/command.js";
import { Project } from "./project.js";

const project = new Project();

test("the declarations fit the DOM's, with Node's types and without", () => {
  const program = `import * as library from "tsgunzip";
    declare const response: Response;
    const bytes = library.decompress(await response.arrayBuffer());
    export const blobs = [new Blob([bytes]), new Blob([...library.writeZip([{ name: "a", data: "a" }])])];
    export const responses = [new Response(library.compress("a")), new Response(await library.decompressAsync(response))];
    export const text = response.body!.pipeThrough(library.createWebDecompressStream()).pipeThrough(new TextDecoderStream());
    export const upload = new Blob([]).stream().pipeThrough(library.createWebCompressStream());
    export const entry = new Blob([await (await library.openZipAsync(new File([], "a"))).entries[0].read()]);
    export const copy = new Response(library.createWebZipStream((await library.openZipAsync(new File([], "a"))).entries));
    for await (const line of library.openAsync(text.pipeThrough(new TextEncoderStream())).lines()) line.trim();`;
  const compilerOptions = { strict: true, noEmit: true, target: "es2022", module: "preserve", lib: ["es2022", "dom"] };
  const typeRoots = [`${ROOT}/node_modules/@types`];
  const config = (more) => JSON.stringify({ files: ["a.ts"], compilerOptions: { ...compilerOptions, ...more } });
  project.write("a.ts", program);
  const configs = [
    project.write("web.json", config({ types: [], skipDefaultLibCheck: true })),
    project.write("both.json", config({ types: ["node"], typeRoots, skipLibCheck: true })),
  ];
  const compiler = `${ROOT}/node_modules/typescript/bin/tsc`;
  expect(configs.map((path) => project.run(process.execPath, compiler, "-p", path))).toEqual(["", ""]);
});
