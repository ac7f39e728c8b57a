/** A queue that takes constant time for each item, where an array's `shift` moves all the others. */
export class Fifo<Item> {
  #items: (Item | undefined)[] = [];
  #headIndex = 0;

  get head(): Item | undefined {
    return this.#items[this.#headIndex];
  }

  add(item: Item): void {
    this.#items.push(item);
  }

  /** Drops the head, or leaves the rest of it in its place. */
  advance(rest?: Item): void {
    this.#items[this.#headIndex] = rest;
    if (rest !== undefined || 2 * ++this.#headIndex < this.#items.length) return;
    this.#items = this.#items.slice(this.#headIndex);
    this.#headIndex = 0;
  }

  clear(): void {
    this.#items = [];
    this.#headIndex = 0;
  }
}
