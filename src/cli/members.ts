import { Directory } from "../archive/zip/directory.js";
import type { ZipRecord } from "../archive/zip/record.js";
import type { DecompressError } from "../base/errors.js";
import { isSeekable, readInto, type Source } from "../base/source.js";
import { runSync } from "../base/work.js";
import { mayBeZip } from "../engine/detect.js";
import { SNIFF_BYTES } from "../engine/foreign.js";
import type { Listing } from "../formats/setup.js";
import type { DecodeOptions, MemberHeader } from "../formats/types.js";
import { whyUnsupported } from "../formats/zip-fields.js";
import type { Input } from "./files/input.js";
import type { Run } from "./run.js";
import { Selection } from "./selection.js";
import { isUnknownToGunzip } from "./zip-as-file.js";

const sniffed = Buffer.alloc(SNIFF_BYTES);

/** Undefined for an input that is read from its front. */
export function directoryOf(source: Source, options: DecodeOptions): Directory | undefined {
  const isCandidate = isSeekable(source) && mayBeZip(readInto(source, sniffed.subarray(0, source.size), 0), options);
  return isCandidate ? runSync(Directory.readIfSound(source, options.nameEncoding)) : undefined;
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
  readonly #isCheck: boolean;
  #hasZipFile = false;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    readonly directory: Directory | undefined,
  ) {
    const { mode } = run.settings;
    this.#isCheck = mode === "test" || mode === "list" || mode === "compress";
    // With -x, --member picks from the tar that the members hold.
    this.selection = new Selection(mode === "extract" ? [] : run.settings.members);
    this.records = directory ? this.selection.pick(directory, (record) => this.#isCheck || record.isContent) : [];
    this.listing = directory && {
      ...directory.listing(this.records),
      checksAgreement: this.#isCheck && mode !== "list",
    };
  }

  readonly wants = (header: MemberHeader, isContent: boolean): boolean => {
    const { format, method, flags } = header;
    if (!this.selection.includes(header, isContent || this.#isCheck)) return false;
    if (format !== "zip") return true;
    if (this.run.settings.mode === "list") return !whyUnsupported(method, flags ?? 0);
    if (this.#isCheck || !this.selection.isAll) return true;
    this.hasFurtherFile = isContent && this.#hasZipFile;
    this.#hasZipFile ||= isContent;
    return isContent;
  };

  /** -t and -l report a zip entry's fault, and then go on with the next entry. False where the fault ends the input. */
  reportToGoOn(fault: DecompressError): boolean {
    const { run, input, directory } = this;
    const { mode } = run.settings;
    // A new decoder would not know how much of a limit is left.
    const mayGoOn = (mode === "test" || mode === "list") && run.decoding.maxOutput === undefined;
    const isPassedOver = fault.code === "UNSUPPORTED" && isUnknownToGunzip(run.settings, input);
    if (!directory || !mayGoOn || isPassedOver || fault.member === 0) return false;
    this.hasEntryFaults = true;
    run.report.error(input.name, `${directory.record(fault.member - 1).name}: ${fault.message}`);
    return true;
  }
}
