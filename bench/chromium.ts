// Headless Chromium on pages from a folder, for the benchmark and the tests.

import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { delimiter, extname, join, resolve } from "node:path";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const CONTENT_TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
};

/** The little of Playwright that is used, since its types may not be installed. */
interface Page {
  goto(url: string): Promise<unknown>;
  evaluate(expression: string): Promise<unknown>;
}

export interface Chromium {
  /** A new page with a file of the folder. */
  visit(path: string): Promise<Page>;
  close(): Promise<void>;
}

/** A package that `npm run install:runtimes` brings, or undefined without it. */
export function optionalPackage(name: string) {
  const folder = resolve("test/runtimes/node_modules", name);
  return fs.existsSync(folder) ? createRequire(import.meta.url)(folder) : undefined;
}

/** Undefined if Chromium or Playwright is not installed. */
export async function launchChromium(folder: string): Promise<Chromium | undefined> {
  const candidates = (process.env.PATH ?? "").split(delimiter).flatMap((path) => NAMES.map((name) => join(path, name)));
  const executablePath = candidates.find((path) => fs.existsSync(path));
  const playwright = optionalPackage("playwright-core");
  if (!executablePath || !playwright) return undefined;

  const browser = await playwright.chromium.launch({ executablePath, args: FLAGS });
  const server = createServer((request, response) => {
    const path = join(folder, new URL(request.url ?? "", "http://localhost").pathname);
    response.setHeader("content-type", CONTENT_TYPES[extname(path)] ?? "application/octet-stream");
    fs.readFile(path, (error, content) => response.writeHead(error ? 404 : 200).end(content));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    async visit(path) {
      const page: Page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${path}`);
      return page;
    },
    async close() {
      await browser.close();
      server.close();
    },
  };
}
