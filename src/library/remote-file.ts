// A file on an HTTP server, read by range requests (RFC 9110, sections 8.8, 14 and 15.3.7).
//
// Every answer is compared with the first, to be sure that it is of the same version. A header such as If-Match would let
// the server do that, but a browser would then have to ask the server's permission first.

import { checkAsyncOptions, ofType, requireInteger, wrongType } from "../base/arguments.js";
import { allocate, type Bytes } from "../base/bytes.js";
import { unlessAborted } from "../base/work.js";
import type { AbortOptions } from "./options.js";
import type { RangeSource } from "./ranges.js";

/** One before each further attempt at a request. */
const PAUSES_MS = [250, 500, 1000, 2000];
const LONGEST_RETRY_AFTER_MS = 30_000;
const USE_FETCH = "pass the response of a plain fetch instead";

/** The options of `remoteFile`. Its `signal` also ends all later reads. */
export interface RemoteFileOptions extends AbortOptions {
  /** Are sent with every request. */
  headers?: ConstructorParameters<typeof Headers>[0] | undefined;
  /** Is used in place of the global `fetch`, for example to sign each request. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

/** What `remoteFile` gives. It holds no connection and no data, so any number of calls can share it. */
export interface RemoteFile extends RangeSource {
  /** Gives fewer bytes only at the file's end. */
  readAt(position: number, length: number, signal?: AbortSignal): Promise<Bytes>;
}

/** The `code` of an error of `remoteFile` or its reads. With `HTTP_STATUS`, the error also has the `status`. */
export type RemoteErrorCode = "NETWORK" | "HTTP_STATUS" | "NO_RANGES" | "FILE_CHANGED";

/** Opens a file on a server as a source for the asynchronous functions, which then fetch only what they need. */
export async function remoteFile(url: string | URL, options: RemoteFileOptions = {}): Promise<RemoteFile> {
  checkAsyncOptions(options, { headers: () => {}, fetch: ofType("function") });
  const server = new Server(parsed(url), options);
  // A presigned URL is valid for GET alone, so the size is learnt from a range and not by HEAD.
  const { signal: fileSignal } = options;
  await server.fill(allocate(1), 0, fileSignal);
  const size = server.version?.size ?? 0;
  return {
    size,
    async readAt(position, length, readSignal) {
      const end = Math.min(requireInteger("position", position, 0) + requireInteger("length", length, 0), size);
      const bytes = allocate(Math.max(0, end - position));
      await withEitherSignal([fileSignal, readSignal], async (signal) => {
        for (let filled = 0; filled < bytes.length; )
          filled += await server.fill(bytes.subarray(filled), position + filled, signal);
      });
      return bytes;
    },
  };
}

/** The runtime's own error would show the query, which may be a signature. */
function parsed(url: unknown): URL {
  if (typeof url !== "string" && typeof Object(url).href !== "string") throw wrongType("url", "a string or a URL", url);
  try {
    return new URL(url as string, (globalThis as { location?: { href: string } }).location?.href);
  } catch {
    throw new TypeError("url is no valid URL");
  }
}

type Signal = AbortSignal | undefined;

interface Version {
  size: number;
  /** The ETag and the time of the last change, as far as the server gives them. */
  validators: string;
}

class Server {
  /** Undefined until the first answer, and for an empty file. */
  version: Version | undefined;
  readonly #headers: Record<string, string> = {};
  readonly #fetch: RemoteFileOptions["fetch"];

  constructor(
    private readonly url: URL,
    { headers, fetch }: RemoteFileOptions,
  ) {
    this.#fetch = fetch;
    new Headers(headers).forEach((value, name) => {
      this.#headers[name] = value;
    });
    this.#headers["accept-encoding"] = "identity";
  }

  /** Fills the start of the buffer, and returns the count of bytes, which the server may make smaller. */
  async fill(buffer: Uint8Array, position: number, signal: Signal): Promise<number> {
    for (let attemptCount = 0; ; attemptCount++) {
      try {
        return await this.#request(buffer, position, signal);
      } catch (error) {
        signal?.throwIfAborted();
        const { code, status = 0, retryAfterMs = 0 } = error as RemoteError;
        const pauseMs = PAUSES_MS[attemptCount];
        const mayPass = code === "NETWORK" || status === 408 || status === 429 || status >= 500;
        if (!mayPass || pauseMs === undefined) throw error;
        await pause(Math.max(pauseMs, Math.min(retryAfterMs, LONGEST_RETRY_AFTER_MS)), signal);
      }
    }
  }

  async #request(buffer: Uint8Array, position: number, signal: Signal): Promise<number> {
    signal?.throwIfAborted();
    const headers = { ...this.#headers, range: `bytes=${position}-${position + buffer.length - 1}` };
    // A browser's fetch must not be called as a method of another object.
    const send = this.#fetch ?? fetch;
    const init = { headers, signal: signal ?? null };
    const response = await this.#overNetwork(() => send(this.url.href, init), signal);
    const reader = response.body?.getReader();
    try {
      const count = this.#countIn(response, position, buffer.length);
      if (count > 0) await this.#readBody(reader, buffer.subarray(0, count), signal);
      return count;
    } finally {
      // A body that was refused is not downloaded.
      reader?.cancel().catch(() => {});
    }
  }

  /** How many of the wanted bytes a response holds. Throws for any response that cannot be trusted to hold them. */
  #countIn({ status, headers }: Response, position: number, wantedBytes: number): number {
    const length = Number(headers.get("content-length") ?? Number.NaN);
    // An empty file has no first byte to give.
    if (!this.version && (status === 416 || (status === 200 && length === 0))) return 0;
    if (status === 416 || status === 412) throw this.#changed();
    if (status !== 200 && status !== 206) {
      const retryAfterMs = 1000 * Number(headers.get("retry-after")) || 0;
      throw Object.assign(this.#error("HTTP_STATUS", `the server answered with status ${status}`), {
        status,
        retryAfterMs,
      });
    }
    const refuse = (reason: string) => this.#error("NO_RANGES", `${reason}; ${USE_FETCH}`);
    if ((headers.get("content-encoding") ?? "identity").toLowerCase() !== "identity")
      throw refuse("the server gives it a Content-Encoding, so its ranges are not those of the file");
    const isWhole = status === 200 && position === 0 && length <= wantedBytes;
    if (status === 200 && !isWhole) throw refuse("the server ignores ranges");
    const [first = Number.NaN, last = Number.NaN, size = Number.NaN] = isWhole
      ? [0, length - 1, length]
      : (/^bytes (\d+)-(\d+)\/(\d+)$/i
          .exec(headers.get("content-range") ?? "")
          ?.slice(1)
          .map(Number) ?? []);
    if (!Number.isSafeInteger(size))
      throw refuse("the answer has no Content-Range with the file's size, or CORS hides that header");
    const validators = ["etag", "last-modified"].map((name) => headers.get(name) ?? "").join("");
    if (!validators) throw refuse("the answer has no ETag or Last-Modified to tell the file's versions apart");
    this.version ??= { size, validators };
    if (size !== this.version.size || validators !== this.version.validators) throw this.#changed();
    if (first !== position || last < first || last >= Math.min(position + wantedBytes, size))
      throw refuse("the server gave another range than was asked for");
    return last + 1 - first;
  }

  async #readBody(
    reader: ReadableStreamDefaultReader<Uint8Array> | undefined,
    buffer: Uint8Array,
    signal: Signal,
  ): Promise<void> {
    let filled = 0;
    for (;;) {
      const chunk = reader && (await this.#overNetwork(() => reader.read(), signal)).value;
      if (!chunk) break;
      if (filled + chunk.length > buffer.length)
        throw this.#error("NO_RANGES", `the server gave more bytes than its range has; ${USE_FETCH}`);
      buffer.set(chunk, filled);
      filled += chunk.length;
    }
    if (filled < buffer.length) throw this.#error("NETWORK", "the answer was cut short");
  }

  /** The original error is not passed on, since it may hold the whole URL. */
  async #overNetwork<Result>(action: () => Promise<Result>, signal: Signal): Promise<Result> {
    try {
      return await unlessAborted(action(), signal);
    } catch (error) {
      const { message = String(error), cause } = Object(error);
      const reason = [message, Object(cause).code ?? Object(cause).message].filter(Boolean).join(": ");
      throw this.#error("NETWORK", reason.replace(/\?\S+|(?<=\/\/)\S+@/g, ""));
    }
  }

  #changed(): RemoteError {
    return this.#error("FILE_CHANGED", "the file has changed on the server since it was opened");
  }

  #error(code: RemoteErrorCode, reason: string): RemoteError {
    const { protocol, host, pathname } = this.url;
    return Object.assign(new Error(`${protocol}//${host}${pathname}: ${reason}`), { code });
  }
}

type RemoteError = Error & { code: RemoteErrorCode; status?: number; retryAfterMs?: number };

function pause(durationMs: number, signal: Signal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const wait = new Promise<void>((resolve) => (timer = setTimeout(resolve, durationMs)));
  return unlessAborted(wait, signal).finally(() => clearTimeout(timer));
}

/** `AbortSignal.any` would leave something behind in a long-lived signal for each read. */
async function withEitherSignal(signals: Signal[], action: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  const abort = (event: Event) => controller.abort((event.target as AbortSignal).reason);
  for (const signal of signals) signal?.throwIfAborted();
  for (const signal of signals) signal?.addEventListener("abort", abort);
  try {
    await action(controller.signal);
  } finally {
    for (const signal of signals) signal?.removeEventListener("abort", abort);
  }
}
