import fs from "node:fs";
import type { DecodeOptions } from "../engine/options.js";
import { uptimeMs } from "../io/descriptor.js";
import { reasonOf } from "../io/errors.js";
import { statsOfInherited } from "../io/identity.js";
import { systemPath } from "../io/paths.js";
import { bytesToCome, mayBeWorthWorkers } from "../parallel/limits.js";
import { Audit } from "./audit.js";
import type { Input } from "./files/input.js";
import { Output } from "./files/output.js";
import { Queue } from "./files/queue.js";
import type { Settings } from "./options/settings.js";
import { letEventsRun } from "./signals.js";
import { ProgressBar, type WorkDone } from "./terminal/progress-bar.js";
import { Report } from "./terminal/report.js";
import type { AttachThreads } from "./threads.js";

/** The longest that signals and the progress bar wait for a turn. */
const HEARTBEAT_MS = 20;
/** A write that a pipe has room for returns at once, so that this process and the reader work at the same time. */
const PIPE_STEP_BYTES = 60 * 1024;

/** Checking this many small files takes about as long as starting a worker. */
export const FILES_PER_WORKER = 1000;

/** What a mode does with the inputs. */
export interface Handler {
  handle(run: Run, input: Input): Promise<void>;
  finish?(): void;
}

/** What the inputs of one call share. */
export class Run {
  readonly stdout = new Output("stdout", 1);
  readonly queue: Queue;
  readonly report: Report;
  /** Undefined unless the run checks files. */
  readonly audit: Audit | undefined;
  readonly progress: ProgressBar;
  readonly decoding: DecodeOptions;
  /** The most output to decode at a time, if that is less than usual. */
  readonly stepBytes: number | undefined;
  /** Undefined while the run has one thread. */
  attachThreads: AttachThreads | undefined;
  #nextHeartbeatMs = uptimeMs() + HEARTBEAT_MS;

  constructor(readonly settings: Settings) {
    this.queue = new Queue(settings.files);
    this.progress = new ProgressBar(settings);
    this.audit = settings.isChecking ? new Audit(settings, this.stdout) : undefined;
    const beforeWriting = () => {
      this.stdout.flush();
      this.progress.clear();
    };
    this.report = new Report(settings, beforeWriting, this.audit);
    this.decoding = { ...settings.decoding, dictionary: readDictionary(settings.dictionaryPath) };
    const { mode } = settings;
    const writesToPipe = (mode === "decompress" || mode === "excerpt") && statsOfInherited(this.stdout.fd)?.isFIFO();
    this.stepBytes = writesToPipe ? PIPE_STEP_BYTES : undefined;
  }

  /** Whether `loadThreads` is worth its time. A pipe has no size, and is judged by what has been read of it. */
  wantsThreadsFor({ stats, source }: Input, readBytes = 0): boolean {
    const { threads, members, mode, isChecking } = this.settings;
    const sizeBytes = stats.isFile() ? stats.size : (source.size ?? readBytes);
    return (
      !this.attachThreads &&
      threads !== 1 &&
      members.length === 0 &&
      !this.settings.isQuick &&
      (mode !== "extract" || isChecking) &&
      mayBeWorthWorkers(sizeBytes, bytesToCome(this.queue))
    );
  }

  /** Whether threads should check whole files ahead of their turn. */
  get hasManyFilesToTest(): boolean {
    const { mode, threads, members } = this.settings;
    return mode === "test" && threads !== 1 && members.length === 0 && this.queue.totalCount >= FILES_PER_WORKER;
  }

  async loadThreads(): Promise<void> {
    this.attachThreads = (await import("./threads.js")).threadsFor(this);
  }

  get isHeartbeatDue(): boolean {
    return uptimeMs() >= this.#nextHeartbeatMs;
  }

  /** Shows the progress, and lets a pending signal in. */
  async heartbeat(input: Input, inputBytes: number, outputBytes: number, output: Output | undefined): Promise<void> {
    const { name, stats } = input;
    const bytesLeft = () =>
      stats.isFile() ? Math.max(0, stats.size - inputBytes) + this.queue.estimateBytes() : undefined;
    await this.heartbeatWith({ name, inputBytes, outputBytes, bytesLeft }, output);
  }

  /** Between two inputs. */
  async heartbeatAfter(name: string): Promise<void> {
    const { toStdout, isListing, json, mode } = this.settings;
    const output = toStdout || isListing || json || mode === "excerpt" ? this.stdout : undefined;
    await this.heartbeatWith(
      { name, inputBytes: 0, outputBytes: 0, bytesLeft: () => this.queue.estimateBytes() },
      output,
    );
  }

  async heartbeatWith(done: WorkDone, output: Output | undefined): Promise<void> {
    // Rows that were written before the bar is drawn must not reach the terminal after it.
    if (output === this.stdout) output.flush();
    this.progress.update(done, output === this.stdout);
    await letEventsRun();
    this.#nextHeartbeatMs = uptimeMs() + HEARTBEAT_MS;
  }
}

function readDictionary(path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : fs.readFileSync(systemPath(path));
  } catch (error) {
    throw new Error(`${path}: ${reasonOf(error)}`);
  }
}
