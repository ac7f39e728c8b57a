/** Seeded choices. fast-check takes longer to make a case than a parser takes to read it. */
export class Random {
  constructor(seed, caseNumber) {
    this.state = Math.imul(seed % 2 ** 32, 0x85ebca6b) ^ Math.imul(caseNumber, 0xc2b2ae35);
  }

  /** A whole number from 0 up to, but without, `end`. It is a hash of a counter. */
  below(end) {
    this.state = (this.state + 0x9e3779b9) | 0;
    const mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    const hash = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((hash ^ (hash >>> 15)) >>> 0) % end;
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  list(minLength, maxLength, make) {
    const items = [];
    for (let left = minLength + this.below(maxLength - minLength + 1); left > 0; left--) items.push(make());
    return items;
  }

  /** A number to put in the place of another: one near it, or one at which some limit or width ends. */
  numberFor(value) {
    if (this.oneIn(2)) return Math.max(0, value + this.pick([-512, -8, -2, -1, 1, 2, 8, 512]));
    return this.oneIn(3)
      ? this.below(1000)
      : 2 ** this.pick([0, 7, 8, 16, 21, 24, 31, 32, 33, 45, 53, 63]) - this.below(2);
  }

  /** Damage that knows no structure: a changed byte, a cut, or a part that is dropped or comes `times` times. */
  damaged(bytes, times = 2) {
    const at = this.below(bytes.length + 1);
    const end = at + this.below(64);
    const kind = this.below(4);
    if (kind === 0) return bytes.subarray(0, at);
    const middle = kind === 1 ? [] : Array(times).fill(bytes.subarray(at, end));
    if (kind < 3) return Buffer.concat([bytes.subarray(0, at), ...middle, bytes.subarray(end)]);
    return Buffer.concat([bytes.subarray(0, at), Buffer.of(this.below(256)), bytes.subarray(at + 1)]);
  }
}
