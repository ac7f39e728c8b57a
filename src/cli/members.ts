import { Selection } from "../archive/selection.js";
import { type Directory, readDirectoryIfSound } from "../archive/zip/directory.js";
import { pathOf, pickedRecords } from "../archive/zip/item.js";
import type { ZipRecord } from "../archive/zip/record.js";
import type { DecompressError } from "../base/errors.js";
import type { SeekableSource } from "../base/source.js";
import { pathFromBytes } from "../base/text.js";
import { runSync } from "../base/work.js";
import { kindOf, mayBeZip } from "../engine/kind.js";
import type { DecodeOptions, MemberHeader } from "../formats/types.js";
import { type Refusal, whyUnsupported } from "../formats/zip-fields.js";
import type { Listing } from "../formats/zip-listing.js";
import { zipName } from "../formats/zip-names.js";
import type { Input } from "./files/input.js";
import { isUnknownToGunzip, nameInHeader } from "./files/names.js";
import { DataProblem } from "./problem.js";
import type { Run } from "./run.js";
import { causeOf } from "./terminal/report.js";

/** Undefined for an input that is read from its front. `start` has its first bytes. */
export function directoryOf(source: SeekableSource, start: Uint8Array, options: DecodeOptions): Directory | undefined {
  return mayBeZip(kindOf(start), options) ? runSync(readDirectoryIfSound(source, options.nameEncoding)) : undefined;
}

/** Which members of one input a mode decodes. A check takes all that are picked; the others only a zip's first file. */
export class Members {
  readonly selection: Selection;
  /** The picked entries of a zip that is read by its directory, as far as they have not been decoded. */
  readonly records: Iterable<ZipRecord>;
  readonly listing: Listing | undefined;
  /** Set at the header of a zip's second file. */
  hasFurtherFile = false;
  hasEntryFaults = false;
  /** It has encrypted entries, and `unlock` is still to come. */
  isLocked: boolean;
  readonly #isCheck: boolean;
  #hasZipFile = false;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    readonly directory: Directory | undefined,
  ) {
    const { mode } = run.settings;
    this.#isCheck = mode === "test" || mode === "list" || mode === "compress";
    this.selection = new Selection(run.settings.members);
    this.isLocked = directory?.hasEncryptedEntries === true;
    this.records = directory
      ? pickedRecords(directory, this.selection, (record) => this.#isCheck || record.isContent)
      : [];
    this.listing = directory && {
      ...directory.listing(this.records),
      checksAgreement: this.#isCheck && mode !== "list",
    };
  }

  /** Call before the first event. -l does without a password, and `gunzip -r` never waits for one. */
  async unlock(): Promise<void> {
    const { run, input, directory, listing } = this;
    if (!directory || !listing) return;
    const [{ passwordFor }, { ciphersFor }] = [
      await import("./password.js"),
      await import("../archive/zip/ciphers.js"),
    ];
    const mayAsk =
      run.settings.mode !== "list" && !run.settings.isUnattended && !isUnknownToGunzip(run.settings, input.path);
    this.isLocked = false;
    listing.cipherFor = ciphersFor(await passwordFor(run, input, { source: input.source, directory }, mayAsk));
  }

  /** Undefined for a member that can be decoded. */
  whyUnsupported({ format, method, flags }: MemberHeader): Refusal | undefined {
    return format === "zip" ? whyUnsupported(method, flags ?? 0, this.listing?.cipherFor !== undefined) : undefined;
  }

  readonly wants = (header: MemberHeader, isContent: boolean): boolean => {
    if (!this.selection.includes(header, isContent || this.#isCheck)) return false;
    if (header.format !== "zip") return true;
    if (this.run.settings.mode === "list") return !this.whyUnsupported(header);
    if (this.#isCheck || !this.selection.isAll) return true;
    this.hasFurtherFile = isContent && this.#hasZipFile;
    this.#hasZipFile ||= isContent;
    return isContent;
  };

  /** The name that -N gives a member's file, with any folders. As in gunzip, bytes of unknown meaning stay as they are. */
  storedNameOf(header: MemberHeader): string {
    if (header.nameBytes && this.#isNameGuessed(header)) return pathFromBytes(header.nameBytes);
    const record = this.directory?.record(header.number - 1);
    return record ? pathOf(record) : nameInHeader(header, this.run.decoding.nameEncoding);
  }

  /** For a member whose name is shown. */
  noteIfGuessed(header: MemberHeader): void {
    if (this.#isNameGuessed(header)) noteGuessedNames(this.run, this.input);
  }

  #isNameGuessed({ number, format, name, nameBytes, flags, extra }: MemberHeader): boolean {
    if (format !== "zip" || !nameBytes || !/[^\0-\x7f]/.test(name ?? "")) return false;
    const record = this.directory?.record(number - 1);
    return (
      (record?.nameReading ?? zipName(nameBytes, flags ?? 0, extra, this.run.decoding.nameEncoding).reading) ===
      "guessed"
    );
  }

  /** -t and -l report a zip entry's fault, and then go on with the next entry. False where the fault ends the input. */
  reportToGoOn(fault: DecompressError): boolean {
    const { run, input, directory } = this;
    const { mode } = run.settings;
    // A new decoder would not know how much of a limit is left.
    const mayGoOn = (mode === "test" || mode === "list") && run.decoding.maxOutput === undefined;
    const isPassedOver = fault.code === "UNSUPPORTED" && isUnknownToGunzip(run.settings, input.path);
    if (!directory || !mayGoOn || isPassedOver || fault.member === 0) return false;
    this.hasEntryFaults = true;
    const { message } = new DataProblem(fault, "zip");
    const { name } = directory.record(fault.member - 1);
    run.report.aboutEntry("error", input.name, `${name}: ${message}`, causeOf(fault, name));
    return true;
  }
}

const inputsWithGuessedNames = new WeakSet<Input>();

/** Once for each input. */
export function noteGuessedNames({ report }: Run, input: Input): void {
  if (inputsWithGuessedNames.has(input)) return;
  inputsWithGuessedNames.add(input);
  report.note(
    input.name,
    "names that are not UTF-8 are shown as cp437; if they look wrong, give --name-encoding, such as shift_jis, gbk, cp866 or cp437",
  );
}
