import { acquireKernel, Kernel } from "./kernel.js";

interface Host {
  kernel: Kernel;
  occupant: Guest | undefined;
}

let latestHost: Host | undefined;

/**
 * A decoder that shares its WebAssembly memory, because a runtime grants only so many: a page about a hundred.
 *
 * All guests of a host use the same addresses, so only one can be in the memory at a time. Whoever enters copies out
 * the live parts of the occupant (tables, window and unread input) and puts its own back. Nothing is copied while one
 * decoder works alone, and the price of a change is far less than the memory's size. Since another guest may enter
 * after any call, a guest's Decoder gives out copies and never views.
 */
export class Guest {
  /** Each guest has its own instance, because the module's global variables live there and not in the memory. */
  readonly kernel: Kernel;
  readonly #host: Host;
  #saved: { address: number; bytes: Uint8Array }[] = [];

  /** `state` gives the views of the memory that the decoder needs in order to go on. */
  constructor(
    bufferBytes: number,
    private readonly state: () => Uint8Array[],
  ) {
    if (!latestHost?.kernel.hasRoomFor(bufferBytes)) {
      latestHost = { kernel: acquireKernel(bufferBytes), occupant: undefined };
    }
    this.#host = latestHost;
    this.kernel = new Kernel(latestHost.kernel.module, latestHost.kernel.memory);
  }

  /** Call before any use of the kernel. */
  enter(): void {
    const { occupant } = this.#host;
    if (occupant === this) return;
    if (occupant)
      occupant.#saved = occupant.state().map((view) => ({ address: view.byteOffset, bytes: new Uint8Array(view) }));
    for (const { address, bytes } of this.#saved) this.kernel.bytes.set(bytes, address);
    this.#saved = [];
    this.#host.occupant = this;
  }

  leave(): void {
    this.#saved = [];
    if (this.#host.occupant === this) this.#host.occupant = undefined;
  }
}
