// What a worker thread knows of itself, and how it takes orders.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";

/** The words of a worker's `life`. */
export enum Life {
  IsDead,
  /** Counts the steps of its tasks. */
  Pulse,
  Count,
}

export interface WorkerIdentity {
  /** In the pool. */
  index: number;
  life: Int32Array;
  /** For the results of tasks. The main thread can read this one without its event loop. */
  reportPort: MessagePort;
}

/** A message to a worker. Its kind picks the handler in `src/worker.ts`. */
export interface Order {
  kind: string;
}

/** Only in a worker of the pool. */
export function thisWorker(): WorkerIdentity {
  return workerData;
}

/** A worker obeys its orders one after another. An error in a handler ends it. */
export function obeyOrders(handlers: Record<string, (order: never) => void>): void {
  process.on("exit", () => Atomics.store(thisWorker().life, Life.IsDead, 1));
  parentPort?.on("message", (order: Order) => handlers[order.kind]?.(order as never));
}
