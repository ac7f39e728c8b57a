import { Output } from "./output.js";

/** A device, pipe or descriptor that -o names. It serves one input, and ends with it. */
export class DirectOutput extends Output {
  constructor(
    name: string,
    fd: number,
    private readonly synchronous: boolean,
  ) {
    super(name, fd);
  }

  override commit(): Promise<void> {
    return this.end(this.synchronous);
  }
}
