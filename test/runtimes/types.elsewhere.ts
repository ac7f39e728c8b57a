import ts from "typescript";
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

/** Compiles a program against the installed package, in this process. */
function compile(text) {
  const options = { strict: true, exactOptionalPropertyTypes: true, skipLibCheck: true, types: [] };
  const { options: settings } = ts.convertCompilerOptionsFromJson({ ...options, target: "es2022", module: "preserve" });
  const path = project.write("b.ts", text);
  const program = ts.createProgram([path], settings);
  return { program, file: program.getSourceFile(path), checker: program.getTypeChecker() };
}

test("ExtractOptions fits every function that unpacks", () => {
  const { program, file } = compile(`import { extractArchive, extractArchiveAsync, extractZip } from "tsgunzip";
    import type { EntryFacts, ExtractOptions } from "tsgunzip";
    const plain: ExtractOptions = {};
    const ofZip: ExtractOptions = { filter: (entry) => entry.compressedSize > 0 };
    const ofAny: ExtractOptions<EntryFacts> = { filter: (entry) => "linkTarget" in entry };
    const ofNames: ExtractOptions<{ name: string }> = { filter: (entry) => entry.name !== "" };
    ${["extractZip", "extractArchive", "extractArchiveAsync"]
      .flatMap((name) =>
        ["plain", "ofAny", "ofNames", "{ ...plain, overwrite: true }", "{ filter: (entry) => entry.size > 0 }"].map(
          (options) => `${name}("a", "b", ${options});`,
        ),
      )
      .join("\n")}
    extractZip("a", "b", ofZip)[0].compressedSize;
    extractArchiveAsync("a", "b", { ...plain, signal: AbortSignal.abort() });
    // @ts-expect-error The entry may be a tar's.
    extractArchive("a", "b", { filter: (entry) => entry.compressedSize > 0 });`);
  expect(program.getSemanticDiagnostics(file).map(({ messageText }) => messageText)).toEqual([]);
});

test("compressAsync is deprecated only for what may be a string", () => {
  const { program, file, checker } = compile(`import { type AsyncInput, compressAsync } from "tsgunzip";
    compressAsync("a");
    compressAsync(null as unknown as AsyncInput, { level: 1 });
    compressAsync(new URL("file:///a"));
    compressAsync(new Blob(["a"]), { level: 1 });
    compressAsync(new ReadableStream<string>());`);
  const isDeprecated = (call) => ts.getJSDocDeprecatedTag(checker.getResolvedSignature(call).declaration) !== undefined;
  expect(program.getSemanticDiagnostics(file)).toHaveLength(0);
  expect(file.statements.slice(1).map(({ expression }) => isDeprecated(expression))).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});

test.each(["index", "web"])("%s exports every type that its signatures name", (entry) => {
  const { file, checker } = compile(`export * from "./node_modules/tsgunzip/dist/types/${entry}.js";`);
  const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file));
  const named = new Set(exported.map(original));
  const isOurs = (declaration) => declaration.getSourceFile().fileName.includes("/tsgunzip/dist/");

  function visit(node) {
    const name = node.typeName ?? node.qualifier ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
    const symbol = name && original(checker.getSymbolAtLocation(name));
    if (symbol && !(symbol.flags & ts.SymbolFlags.TypeParameter) && symbol.declarations?.some(isOurs)) {
      // A class's base is no part of a signature, but its members are.
      if (node.parent.token === ts.SyntaxKind.ExtendsKeyword && ts.isClassDeclaration(node.parent.parent))
        symbol.declarations.forEach(visit);
      else named.add(symbol);
    }
    ts.forEachChild(node, visit);
  }
  for (const symbol of named) symbol.declarations.forEach(visit);
  expect([...named].map(({ name }) => name).sort()).toEqual(exported.map(({ name }) => name).sort());
  expect(exported.length).toBeGreaterThan(50);
});
