import { type NewEntry, usualMode } from "../../archive/new-entry.js";
import type { Found } from "../../disk/walk.js";
import type { Encoder } from "../../engine/encoder.js";
import { systemPath } from "../../io/paths.js";
import type { Output } from "../files/output.js";
import type { Settings } from "../options/settings.js";

const OWNER_EXECUTES = 0o100;

/** Yields between short steps. A step that has taken input yields the count of its bytes. */
export type Packing<Result = void> = Generator<unknown, Result, void>;

/** Writes one archive. It is given the items in order. */
export interface Packer {
  /** For a folder or a link. */
  addBare(item: Found): Packing;
  /** Returns whether the file changed while it was read. */
  addFile(item: Found): Packing<boolean>;
  finish(): Packing;
}

/** Under -n, only the name and the owner's execute bit count. Windows has no modes that would suit a Unix. */
export function entryOf(item: Found, { storesName, storesTime }: Settings): NewEntry<Found["type"]> {
  const { type, mode } = item;
  const storesMode = storesName && process.platform !== "win32";
  return {
    name: systemPath(item.name),
    type,
    mode: storesMode ? mode : usualMode(type, (mode & OWNER_EXECUTES) !== 0),
    mtime: storesTime ? new Date(item.mtimeMs) : undefined,
  };
}

/** Writes what the encoder gives until it needs input or is done. */
export function* drain(encoder: Encoder, output: Output): Packing {
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) {
    output.write(event.bytes);
    yield;
  }
}
