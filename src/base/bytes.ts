import * as runtime from "#runtime";

/** A `Uint8Array` that is not shared, as the DOM's types want it, spelled so that any TypeScript reads it. */
export type PlainBytes = ReturnType<Uint8Array["slice"]>;

/** What the package gives out: a `Buffer` under Node, and a plain `Uint8Array` elsewhere. */
export type Bytes = typeof globalThis extends { Buffer: { alloc(size: number): infer NodeBuffer } }
  ? NodeBuffer
  : PlainBytes;

/** What the package takes as bytes: an `ArrayBuffer` or any view of one, such as a `Float32Array` or a `DataView`. */
export type Binary = ArrayBufferView | ArrayBuffer;

/** @internal */
export const viewOf = runtime.viewOf as (buffer: ArrayBufferLike) => Bytes;
/** @internal Filled with zeros. */
export const allocate = runtime.allocate as (byteCount: number) => Bytes;
/** @internal */
export const copyOf = runtime.copyOf as (bytes: Uint8Array) => Bytes;
/** @internal */
export const NO_BYTES: Bytes = /* @__PURE__ */ allocate(0);

/** @internal */
export function concat(pieces: readonly ArrayLike<number>[]): Bytes {
  const all = allocate(pieces.reduce((total, piece) => total + piece.length, 0));
  let filled = 0;
  for (const piece of pieces) {
    all.set(piece, filled);
    filled += piece.length;
  }
  return all;
}

/** @internal */
export function hasAt(bytes: Uint8Array, at: number, part: ArrayLike<number>): boolean {
  for (let index = 0; index < part.length; index++) if (bytes[at + index] !== part[index]) return false;
  return true;
}

/** @internal */
export function areEqual(first: Uint8Array, second: Uint8Array): boolean {
  return first.length === second.length && hasAt(first, 0, second);
}

/** @internal Where a short run of bytes next occurs, or -1. */
export function findBytes(bytes: Uint8Array, part: ArrayLike<number>, from = 0): number {
  const first = part[0] as number;
  let at = bytes.indexOf(first, from);
  while (at >= 0 && !hasAt(bytes, at, part)) at = bytes.indexOf(first, at + 1);
  return at;
}

/** @internal A little-endian number, which must lie within the bytes. */
export function numberAt(bytes: Uint8Array, at: number, width: number): number {
  let value = 0;
  for (let index = at + width - 1; index >= at; index--) value = value * 256 + (bytes[index] as number);
  return value;
}

/** @internal */
export function bigEndianAt(bytes: Uint8Array, at: number, width: number): number {
  let value = 0;
  for (let index = at; index < at + width; index++) value = value * 256 + (bytes[index] as number);
  return value;
}

/** @internal The lowest `width` bytes of a number that is not negative. */
export function littleEndian(value: number, width: number): number[] {
  const bytes: number[] = [];
  for (let rest = value; bytes.length < width; rest = Math.floor(rest / 256)) bytes.push(rest % 256);
  return bytes;
}

/** @internal */
export function bigEndian(value: number, width: number): number[] {
  return littleEndian(value, width).reverse();
}

/** @internal */
export function hex(value: number, digits = 8): string {
  return value.toString(16).padStart(digits, "0");
}

/** @internal */
export function isZeros(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at++) if (bytes[at] !== 0) return false;
  return true;
}
