const FIRST_SLOT_COUNT = 1024;
const EMPTY = 0;

/**
 * A set of names that keeps only a hash of 53 bits for each, so that a million take 16 MiB and none of Node's heap.
 * The seed is random, so that no archive can be made to have two names with one hash.
 */
export class NameSet {
  readonly #seed = Math.random() * 2 ** 32;
  #slots = new Float64Array(FIRST_SLOT_COUNT);
  #count = 0;

  has(name: string): boolean {
    return this.#slots[this.#slotOf(this.#hashOf(name))] !== EMPTY;
  }

  add(name: string): void {
    if (++this.#count > 0.75 * this.#slots.length) {
      const earlier = this.#slots;
      this.#slots = new Float64Array(2 * earlier.length);
      for (const hash of earlier) if (hash !== EMPTY) this.#slots[this.#slotOf(hash)] = hash;
    }
    const hash = this.#hashOf(name);
    this.#slots[this.#slotOf(hash)] = hash;
  }

  /** The slot that has the hash, or else the empty one where it belongs. */
  #slotOf(hash: number): number {
    const slots = this.#slots;
    let index = hash & (slots.length - 1);
    while (slots[index] !== EMPTY && slots[index] !== hash) index = (index + 1) & (slots.length - 1);
    return index;
  }

  /** Two words are stirred into each other with every character. */
  #hashOf(name: string): number {
    let low = this.#seed;
    let high = name.length;
    for (let at = 0; at <= name.length; at++) {
      low = Math.imul(low ^ name.charCodeAt(at), 0x9e3779b1);
      high = Math.imul(high ^ (low >>> 13), 0x85ebca6b);
      low ^= high >>> 15;
    }
    return 2 ** 32 * (high >>> 11) + (low >>> 0) || 1;
  }
}
