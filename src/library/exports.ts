// The public names that are the same in every runtime.

export type { Bytes } from "../base/bytes.js";
export { DecompressError, type ErrorCode } from "../base/errors.js";
export { adler32, crc32 } from "../codec/checksums.js";
export { crc32Combine } from "../codec/combine.js";
export type { FlushMode } from "../engine/chunker.js";
export { Decoder } from "../engine/decoder.js";
export type { EncodeFormat, EncodeOptions } from "../engine/encode-options.js";
export { Encoder, type EncoderEvent } from "../engine/encoder.js";
export type { DecodeOptions } from "../engine/options.js";
export type { DecoderEvent, ExtraField, Format, Member, MemberHeader } from "../formats/types.js";
export type { AsyncReader } from "./async-reader.js";
export type { IndexOptions } from "./build-index.js";
export { compress, createWebCompressStream } from "./compress.js";
export { decompress } from "./decompress.js";
export type { AsyncReaderOptions, DecompressOptions, ReaderOptions } from "./options.js";
export type { Reader } from "./reader.js";
export type { FillFunction } from "./sources.js";
export { createWebDecompressStream } from "./web-stream.js";
export { type AsyncZipInput, writeZip, writeZipAsync, type ZipInput } from "./write-zip.js";
export type { AsyncZipEntry, ZipArchive, ZipEntry, ZipOptions } from "./zip-archive.js";
