// The package's entry where there is no file system: the public names that every runtime has.

export type { EntryType, RefusalCode } from "./archive/entry.js";
export type { Binary, Bytes, PlainBytes } from "./base/bytes.js";
export { DecompressError, type ErrorCode } from "./base/errors.js";
export { adler32, crc32, crc32Combine } from "./codec/checksums.js";
export type { FlushMode } from "./engine/chunker.js";
export { Decoder } from "./engine/decoder.js";
export type { EncodeFormat, EncodeOptions } from "./engine/encode-options.js";
export { Encoder, type EncoderEvent } from "./engine/encoder.js";
export type { DecodeOptions } from "./engine/options.js";
export type { DecoderEvent, ExtraField, Format, GzipFields, Member, MemberHeader, WebFormat } from "./formats/types.js";
export type { ZipEntryType } from "./formats/zip-fields.js";
export { buildIndex, type IndexOptions } from "./library/build-index.js";
export {
  type AsyncEncodeOptions,
  compress,
  compressAsync,
  createWebCompressStream,
  type WebEncodeOptions,
} from "./library/compress.js";
export { decompress } from "./library/decompress.js";
export type { AsyncInput, FileHandleLike, FillFunction, Input, Path, PortableAsyncInput } from "./library/input.js";
export type {
  AbortOptions,
  AsyncReaderOptions,
  DecompressOptions,
  EntryLimitOptions,
  PickingOptions,
  ReaderOptions,
  TextOptions,
  ThreadOptions,
} from "./library/options.js";
export type { Progress, ProgressOptions } from "./library/progress.js";
export type { RangeSource } from "./library/ranges.js";
export {
  type AsyncTarEntry,
  readTar,
  readTarAsync,
  type TarEntry,
  type TarEntryFacts,
  type TarOptions,
} from "./library/read-tar.js";
export { type AsyncReader, decompressAsync, open, openAsync, type Reader } from "./library/reader.js";
export { type RemoteErrorCode, type RemoteFile, type RemoteFileOptions, remoteFile } from "./library/remote-file.js";
export { createWebDecompressStream, type WebStream } from "./library/streams.js";
export type { AsyncData, EntryInput, SyncData, WriteOptions } from "./library/write-archive.js";
export { type AsyncTarInput, type TarInput, writeTar, writeTarAsync } from "./library/write-tar.js";
export {
  type AsyncZipInput,
  type AsyncZipInputs,
  createWebZipStream,
  type WriteZipOptions,
  writeZip,
  writeZipAsync,
  type ZipInput,
} from "./library/write-zip.js";
export {
  type AsyncZipEntry,
  openZip,
  openZipAsync,
  type ZipArchive,
  type ZipEntry,
  type ZipEntryFacts,
  type ZipOptions,
} from "./library/zip-archive.js";
