// The files that the benchmark runs on, in a temporary folder.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { open } from "../src/index.js";
import { type SampleKind, sample } from "./samples.js";

const SAMPLE_BYTES = 32_000_000;
const COPIES_IN_A_GIGABYTE = 32;
/** The size of the seven files of the Silesia corpus that the documented figures are from. */
const CONTENT_BYTES = 81_926_813;
const SOURCE_TREE = process.env.BENCH_TREE ?? "/usr/share/go-1.19";
const EMPTY_FIXED_BLOCKS = Buffer.from("0208208000", "hex");

export interface File {
  name: string;
  outputBytes: number;
  isBgzf: boolean;
}

export class Inputs {
  readonly folder = fs.mkdtempSync(join(tmpdir(), "tsgunzip-bench-"));
  readonly #samples = new Map<SampleKind, Buffer>();
  #files: File[] | undefined;
  #content: Buffer | undefined;

  constructor(private readonly given: string[]) {
    process.on("exit", () => fs.rmSync(this.folder, { recursive: true }));
  }

  /** The files from the command line, or else generated logs. Only a part that asks for them pays for them. */
  files(): File[] {
    this.#files ??= this.#makeFiles();
    return this.#files;
  }

  /** A BGZF file counts only if there is no other. */
  largest(): File {
    return this.files().toSorted(
      (first, second) => +first.isBgzf - +second.isBgzf || second.outputBytes - first.outputBytes,
    )[0] as File;
  }

  /** The start of the largest file's data. */
  content(): Buffer {
    if (!this.#content) {
      const { name, outputBytes } = this.largest();
      this.#content = Buffer.alloc(Math.min(outputBytes, CONTENT_BYTES));
      open(this.path(name)).read(this.#content);
    }
    return this.#content;
  }

  #makeFiles(): File[] {
    const names =
      this.given.length > 0 ? this.given.map((path) => this.#link(path)) : [this.gigabyteOf("logs", "default.gz")];
    return names.map((name) => {
      const members = [...open(this.path(name)).members()];
      const outputBytes = members.reduce((total, { size }) => total + size, 0);
      return { name, outputBytes, isBgzf: members[0]?.extra[0]?.id === "BC" };
    });
  }

  /** One member. */
  gigabyteOf(kind: SampleKind, name = `${kind}.gz`): string {
    const copies = `${this.write("sample", this.sample(kind))} `.repeat(COPIES_IN_A_GIGABYTE);
    this.shell(`cat ${copies} | "$(command -v pigz || echo gzip)" > ${name}`);
    return name;
  }

  tiny(): string {
    return this.write("tiny.gz", gzipSync("tiny\n"));
  }

  sample(kind: SampleKind): Buffer {
    const bytes = this.#samples.get(kind) ?? sample(kind, SAMPLE_BYTES);
    this.#samples.set(kind, bytes);
    return bytes;
  }

  write(name: string, content: Buffer | string): string {
    fs.writeFileSync(this.path(name), content);
    return name;
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  shell(script: string): Buffer {
    return execFileSync("sh", ["-c", script], { cwd: this.folder, maxBuffer: 2 ** 30 });
  }

  /** A folder of `count` files, each another slice of the content. */
  slices(name: string, content: Buffer, count: number, sizeBytes: number): string {
    fs.mkdirSync(this.path(name));
    for (let index = 0; index < count; index++) {
      const start = Math.floor(((content.length - sizeBytes) * index) / count);
      this.write(`${name}/${index}.gz`, gzipSync(content.subarray(start, start + sizeBytes)));
    }
    return name;
  }

  /** 20,000 files in 20 folders. They hold from 1 to 9 KB of the content, but every 500th holds 400 KB. */
  smallFiles(content: Buffer): string {
    for (let index = 0; index < 20_000; index++) {
      const sizeBytes = index % 500 === 7 ? 400_000 : 1000 + ((index * 7919) % 8000);
      const start = Math.max(0, Math.floor(((content.length - sizeBytes) * index) / 20_000));
      fs.mkdirSync(this.path(`small/${index % 20}`), { recursive: true });
      this.write(`small/${index % 20}/${index}.gz`, gzipSync(content.subarray(start, start + sizeBytes)));
    }
    return "small";
  }

  /** A copy of the source tree, not to be changed, or undefined. Go's has 11,748 files, 8,176 of them in `src`. */
  sourceTree(): string | undefined {
    if (!fs.existsSync(SOURCE_TREE)) return void console.log("\nno source tree: install Debian's golang-1.19-src");
    if (!fs.existsSync(this.path("go"))) this.shell(`cp -Rp '${SOURCE_TREE}' go`);
    return "go";
  }

  tinyMembers(count: number): string {
    return this.write(
      `members-${count}.gz`,
      Buffer.concat(Array.from({ length: count }, (_, at) => gzipSync(`line ${at}\n`))),
    );
  }

  emptyBlocks(sizeBytes: number): string {
    const empty = gzipSync("");
    const blocks = Buffer.alloc(sizeBytes, EMPTY_FIXED_BLOCKS);
    return this.write(`blocks-${sizeBytes}.gz`, Buffer.concat([empty.subarray(0, 10), blocks, empty.subarray(10)]));
  }

  zeros(gigabytes: number): string {
    const member = gzipSync(Buffer.alloc(100_000_000));
    return this.write(`zeros-${gigabytes}.gz`, Buffer.concat(Array(10 * gigabytes).fill(member)));
  }

  /** An index is written beside the link, not beside the caller's file. */
  #link(path: string): string {
    if (!/^[\w.-]+$/.test(basename(path))) throw new Error(`${path}: use a name of letters, digits, ".", "_" and "-"`);
    fs.symlinkSync(fs.realpathSync(resolve(process.env.INIT_CWD ?? "", path)), this.path(basename(path)));
    return basename(path);
  }
}
