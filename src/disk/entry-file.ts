import fs from "node:fs";
import type { Entry } from "../archive/entry.js";
import { setAttributes } from "../io/attributes.js";
import { writeAll } from "../io/descriptor.js";
import { systemPath } from "../io/paths.js";
import { sync } from "../io/sync.js";

/** How one thread writes the files of one archive. */
export class FileWriter {
  /** Permissions that a new file has been seen to get. Node cannot read the umask without changing it for a moment. */
  #unmaskedBits = 0;

  constructor(readonly syncs: boolean) {}

  /** Fails with `EEXIST` if anything has the name, so it never writes through a link. */
  create(path: string, entry: Entry): EntryFile {
    return new EntryFile(this, path, entry);
  }

  /** The mode that a new file must still be given, if any. */
  modeToSet(fd: number, { bits, areExact }: Entry["permissions"]): number | undefined {
    if (!areExact || (bits & ~this.#unmaskedBits) === 0) return undefined;
    const createdBits = fs.fstatSync(fd).mode & 0o777;
    this.#unmaskedBits |= createdBits;
    return createdBits === bits ? undefined : bits;
  }
}

/** An entry's file while it is written. Follow with `end`, or with `discard`. */
export class EntryFile {
  /** Is called once the file is whole. If it throws, `discard` still removes the file. */
  onWhole: (() => void) | undefined;
  readonly #fd: number;
  #isOpen = true;
  #position = 0;
  #hasHoles = false;

  constructor(
    private readonly writer: FileWriter,
    private readonly path: string,
    private readonly entry: Entry,
  ) {
    this.#fd = fs.openSync(systemPath(path), "wx", entry.permissions.bits);
  }

  write(bytes: Uint8Array): void {
    writeAll(this.#fd, bytes, this.#hasHoles ? this.#position : null);
    this.#position += bytes.length;
  }

  skip(holeBytes: number): void {
    this.#hasHoles = true;
    this.#position += holeBytes;
  }

  end(): void {
    const { mtimeNs, permissions } = this.entry;
    if (this.#hasHoles) fs.ftruncateSync(this.#fd, this.#position);
    // A file system without times or modes still gets the data.
    setAttributes(this.#fd, {
      mode: this.writer.modeToSet(this.#fd, permissions),
      times: mtimeNs === null ? undefined : { atimeNs: mtimeNs, mtimeNs },
    });
    if (this.writer.syncs) sync(this.#fd);
    // A network file system may report a full disk only now.
    this.#close();
    this.onWhole?.();
  }

  discard(): void {
    try {
      this.#close();
    } catch {
      // The data is not wanted, and the error that led here says more.
    }
    fs.rmSync(systemPath(this.path), { force: true });
  }

  #close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    fs.closeSync(this.#fd);
  }
}
