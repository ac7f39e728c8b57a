// What differs between runtimes, in its form for the web. Under Node, `#runtime` is runtime-node.ts instead.

/** A page in Chrome gets about a hundred WebAssembly memories in all. */
export const MAX_OWN_KERNELS = 24;
/** Cloudflare may drop a request in the middle of its work, so no call can wait for another's turn to end. */
export const MAX_COMPRESSIONS_AT_A_TIME = Number.POSITIVE_INFINITY;
/** A browser hides most headers of a response from another origin. */
export const HIDES_CORS_HEADERS = true;
export const NO_WEBASSEMBLY_ADVICE = "switch it on in the browser's settings, or use the DecompressionStream class";
export const NO_MEMORY_ADVICE = "close decoders that are no longer needed, or choose smaller buffer sizes";

export function viewOf(buffer: ArrayBufferLike): Uint8Array {
  return new Uint8Array(buffer);
}

export function allocate(byteCount: number): Uint8Array {
  return new Uint8Array(byteCount);
}

export function copyOf(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}

export function fromHex(text: string): Uint8Array {
  return new Uint8Array(text.length / 2).map((_, at) => Number.parseInt(text.slice(2 * at, 2 * at + 2), 16));
}

export function encodeUtf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

let utf8Decoder: TextDecoder | undefined;

export function decodeUtf8(bytes: Uint8Array): string {
  utf8Decoder ??= new TextDecoder("utf-8", { ignoreBOM: true });
  return utf8Decoder.decode(bytes);
}

export function textDecoder(label: string): TextDecoder {
  return new TextDecoder(label);
}

export async function isLongerThanItsSize(_blob: Blob): Promise<boolean> {
  return false;
}

export function warn(message: string): void {
  console.warn(`tsgunzip: ${message}`);
}

/** A message is the one task that browsers do not delay, as they do a timer. On Cloudflare it is no task at all. */
export function nextTurn(): Promise<void> {
  const hasMessageTasks =
    typeof MessageChannel !== "undefined" && globalThis.navigator?.userAgent !== "Cloudflare-Workers";
  if (!hasMessageTasks) return new Promise((resolve) => setTimeout(resolve));
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}
