// Input can be made to look like a fresh start at every few bytes, and each false start can read on to the end.

/** Work is counted in steps. One is about what it takes to decode a byte of ordinary input. */
const STEPS_AT_START = 40_000_000;
const STEPS_PER_INPUT_BYTE = 8;

/** Keeps work in proportion to the input that has been passed. Accidental damage uses a small part of it. */
export class Budget {
  #spentSteps = 0;

  spend(steps: number): void {
    this.#spentSteps += steps;
  }

  /** Nothing before this offset may be tried. */
  get firstAffordableOffset(): number {
    return Math.ceil((this.#spentSteps - STEPS_AT_START) / STEPS_PER_INPUT_BYTE);
  }
}
