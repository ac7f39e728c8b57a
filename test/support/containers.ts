// Builds gzip, BGZF, zip and compress files around given content.

import zlib from "node:zlib";

export function join(...parts) {
  return Buffer.concat(parts.map((part) => (Buffer.isBuffer(part) ? part : Buffer.from(part))));
}

export function littleEndian(value, width) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes.subarray(0, width);
}

/** By zlib, for Node versions without `zlib.crc32` too. */
export function referenceCrc(content) {
  return zlib.crc32?.(content) ?? zlib.gzipSync(content, { level: 0 }).subarray(-8).readUInt32LE();
}

export function withByteFlipped(bytes, at, mask = 0xff) {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? bytes.length + at : at] ^= mask;
  return copy;
}

export function gzip(content, { name, comment, extra, mtime = 0, os = 3, hasHeaderCrc, deflated, ...options } = {}) {
  const flags = [hasHeaderCrc, extra, name, comment].reduce((all, field, at) => all | (field ? 2 << at : 0), 0);
  const header = join(
    [0x1f, 0x8b, 8, flags],
    littleEndian(mtime, 4),
    [0, os],
    extra ? join(littleEndian(extra.length, 2), extra) : [],
    name ? join(name, [0]) : [],
    comment ? join(comment, [0]) : [],
  );
  return join(
    header,
    hasHeaderCrc ? littleEndian(referenceCrc(header), 2) : [],
    deflated ?? zlib.deflateRawSync(content, options),
    littleEndian(referenceCrc(content), 4),
    littleEndian(Buffer.byteLength(content), 4),
  );
}

export function pieces(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => bytes.subarray(at * size, (at + 1) * size));
}

export function bgzf(content, { hasEndMarker = true } = {}) {
  const members = [...pieces(content, 65280), ...(hasEndMarker ? [""] : [])].map((piece) => {
    const deflated = zlib.deflateRawSync(piece);
    return gzip(piece, { deflated, os: 255, extra: join("BC", [2, 0], littleEndian(deflated.length + 25, 2)) });
  });
  return Buffer.concat(members);
}

/** One member with `times` copies of the content, made without compressing or holding them all. */
export function repeatedGzip(content, times, crc32Combine) {
  const blocks = zlib.deflateRawSync(content, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
  const once = referenceCrc(content);
  let crc = 0;
  for (let done = 0; done < times; done++) crc = crc32Combine(crc, once, content.length);
  const trailer = join([3, 0], littleEndian(crc, 4), littleEndian(times * content.length, 4));
  return Buffer.concat([gzip("").subarray(0, 10), ...Array(times).fill(blocks), trailer]);
}

/** `descriptor` is "signed" or "bare". */
export function zip(entries, comment = "") {
  const locals = [];
  const directory = [];
  let position = 0;
  for (const { name, content, method = 8, descriptor, isZip64, isEncrypted } of entries) {
    const payload = method === 8 ? zlib.deflateRawSync(content) : Buffer.from(content);
    const sizes = (width) => join(littleEndian(payload.length, width), littleEndian(Buffer.byteLength(content), width));
    const crc = littleEndian(referenceCrc(content), 4);
    const flags = (descriptor ? 8 : 0) | (isEncrypted ? 1 : 0);
    const start = join([20, 0, flags, 0, method, 0, 0, 0, 0x21, 0x50]);
    const wideSizes = descriptor ? Buffer.alloc(16) : join(sizes(8).subarray(8), sizes(8).subarray(0, 8));
    const extra = isZip64 ? join([1, 0, 16, 0], wideSizes) : Buffer.alloc(0);
    const declared = descriptor ? Buffer.alloc(12) : join(crc, isZip64 ? Buffer.alloc(8, 0xff) : sizes(4));
    const trailer = descriptor ? join(descriptor === "signed" ? "PK\x07\x08" : "", crc, sizes(isZip64 ? 8 : 4)) : [];
    const nameLength = littleEndian(Buffer.byteLength(name), 2);
    const offset = littleEndian(position, 4);
    directory.push(join("PK\x01\x02", [20, 3], start, crc, sizes(4), nameLength, Buffer.alloc(12), offset, name));
    locals.push(join("PK\x03\x04", start, declared, nameLength, [extra.length, 0], name, extra, payload, trailer));
    position += locals.at(-1).length;
  }
  const count = littleEndian(entries.length, 2);
  const place = [directory, locals].map((part) => littleEndian(Buffer.concat(part).length, 4));
  return join(
    ...locals,
    ...directory,
    "PK\x05\x06\0\0\0\0",
    count,
    count,
    ...place,
    littleEndian(comment.length, 2),
    comment,
  );
}

export function extraField(id, ...data) {
  return join(littleEndian(id, 2), littleEndian(join(...data).length, 2), ...data);
}

/** 1 January 2020 at midnight, in no zone. */
const DOS_STAMP = 0x50210000;

/**
 * A zip whose every part can be bent. In an entry, `mode` has the Unix file type, `before` is slack in front of it,
 * `listed` has the fields that the directory gives otherwise, and `isListed: false` leaves it out there.
 * The offsets do not count `prefix`, and `gap` stands before the directory.
 */
export function bentZip(entries, { prefix = "", gap = "", comment = "", isZip64 = false, diskNumber = 0 } = {}) {
  const [locals, records] = [[], []];
  let position = 0;
  for (const { content = "", method = 8, before = "", isListed = true, listed, ...given } of entries) {
    const payload = given.payload ?? (method === 8 ? zlib.deflateRawSync(content) : Buffer.from(content));
    const offset = position + Buffer.byteLength(before);
    const totals = { crc: referenceCrc(content), payloadSize: payload.length, size: Buffer.byteLength(content) };
    const own = { flags: 0, stamp: DOS_STAMP, extra: "", host: 3, mode: 0, method, offset, ...totals, ...given };
    locals.push(join(before, "PK\x03\x04", sharedZipFields(own), own.name, own.extra, payload));
    position += locals.at(-1).length;
    if (isListed) records.push(zipRecord({ ...own, ...listed }, isZip64));
  }
  const [body, directory] = [Buffer.concat([...locals, Buffer.from(gap)]), Buffer.concat(records)];
  const place = [records.length, records.length, directory.length, body.length];
  const zip64End = [
    join("PK\x06\x06", littleEndian(44, 8), [45, 3, 45, 0], Buffer.alloc(8), ...place.map((n) => littleEndian(n, 8))),
    join("PK\x06\x07\0\0\0\0", littleEndian(body.length + directory.length, 8), [1, 0, 0, 0]),
  ];
  const shortPlace = isZip64 ? [Buffer.alloc(12, 0xff)] : place.map((n, at) => littleEndian(n, at < 2 ? 2 : 4));
  const end = join("PK\x05\x06", [diskNumber, 0, diskNumber, 0], ...shortPlace, littleEndian(join(comment).length, 2));
  return join(prefix, body, directory, ...(isZip64 ? zip64End : []), end, comment);
}

function sharedZipFields({ flags, method, stamp, crc, payloadSize, size, name, extra }) {
  return join(
    ...[20, flags, method].map((value) => littleEndian(value, 2)),
    ...[stamp, crc, payloadSize, size].map((value) => littleEndian(value, 4)),
    ...[name, extra].map((part) => littleEndian(Buffer.byteLength(part), 2)),
  );
}

function zipRecord(fields, isZip64) {
  const wide = extraField(1, ...[fields.size, fields.payloadSize, fields.offset].map((n) => littleEndian(n, 8)));
  const moved = { size: 0xffffffff, payloadSize: 0xffffffff, offset: 0xffffffff, extra: join(wide, fields.extra) };
  const { host, mode, dosAttributes = 0, offset, ...rest } = isZip64 ? { ...fields, ...moved } : fields;
  const attributes = join(Buffer.alloc(6), [dosAttributes, 0], littleEndian(mode, 2));
  return join(
    "PK\x01\x02",
    [20, host],
    sharedZipFields(rest),
    attributes,
    littleEndian(offset, 4),
    rest.name,
    rest.extra,
  );
}

/** An entry for `bentZip`. */
export function zipLink(name, target) {
  return { name, content: target, mode: 0o120777 };
}
