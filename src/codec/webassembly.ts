// Getting modules and memory, with errors that say what to do where a runtime refuses.

import { NO_MEMORY_ADVICE, NO_WEBASSEMBLY_ADVICE } from "#runtime";
import { DecompressError } from "../base/errors.js";

export const PAGE_BYTES = 65536;

function refusal(reason: string): DecompressError {
  return new DecompressError("NO_MEMORY", reason, 0, 0);
}

export function allocateMemory(byteCount: number, maxByteCount = byteCount): WebAssembly.Memory {
  if (typeof WebAssembly === "undefined") throw refusal(`WebAssembly is switched off; ${NO_WEBASSEMBLY_ADVICE}`);
  return allocating(() => new WebAssembly.Memory({ initial: pagesFor(byteCount), maximum: pagesFor(maxByteCount) }));
}

/** Earlier views of the memory become empty. */
export function growMemory(memory: WebAssembly.Memory, byteCount: number): void {
  allocating(() => memory.grow(pagesFor(byteCount - memory.buffer.byteLength)));
}

function pagesFor(byteCount: number): number {
  return Math.ceil(byteCount / PAGE_BYTES);
}

function allocating<Result>(allocate: () => Result): Result {
  try {
    return allocate();
  } catch {
    throw refusal(`cannot allocate WebAssembly memory; ${NO_MEMORY_ADVICE}`);
  }
}

export function loadModule(load: () => WebAssembly.Module): WebAssembly.Module {
  try {
    return load();
  } catch (error) {
    // The command reads its modules from files.
    if ("syscall" in Object(error)) throw error;
    const advice = canCompile()
      ? "its SIMD instructions need Chrome 91, Firefox 89, Safari 16.4 or later, and on x86 a processor with SSE4.1"
      : "allow 'wasm-unsafe-eval' in the content security policy, or on Cloudflare use the workerd export condition";
    throw refusal(`cannot compile WebAssembly; ${advice} (${(error as Error).message})`);
  }
}

function canCompile(): boolean {
  try {
    return Boolean(new WebAssembly.Module(Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0)));
  } catch {
    return false;
  }
}
