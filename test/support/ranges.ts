/** Bytes as a program's own source, which records what it is asked for. */
export function rangeSource(bytes) {
  const source = {
    size: bytes.length,
    calls: [],
    askedBytes: 0,
    async readAt(position, length) {
      if (!(length > 0 && position + length <= bytes.length)) throw new Error("a read outside the source");
      source.calls.push([position, length]);
      source.askedBytes += length;
      return bytes.subarray(position, position + length);
    },
  };
  return source;
}
