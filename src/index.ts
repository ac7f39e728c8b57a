// The package's entry on Node, Bun and Deno.

export { type CompressStream, createCompressStream } from "./node/compress-stream.js";
export { type CreateOptions, createArchive, createArchiveAsync, type PackedEntry } from "./node/create.js";
export type { ArchiveStream, DestinationOptions } from "./node/destinations.js";
export {
  type EntryError,
  type EntryFacts,
  type ExtractError,
  type ExtractOptions,
  extractArchive,
  extractArchiveAsync,
  extractZip,
} from "./node/extract.js";
export { createDecompressStream, type StreamOptions } from "./node/stream.js";
export type { PackChoices } from "./pack/options.js";
export * from "./web.js";
