// What a worker thread knows of itself, and how it takes orders.

import { type MessagePort, parentPort, workerData } from "node:worker_threads";

/** The main thread waits for a worker no longer than this at a time, so that it can let signals in. */
export const WAIT_MS = 20;

export interface WorkerIdentity {
  /** The worker's place in `Pool.workers`. */
  index: number;
  /** One shared word, which becomes 1 when the thread ends. */
  isDead: Int32Array;
  /** For the results of tasks. The main thread can read this port without its event loop. */
  reportPort: MessagePort;
}

/** A message to a worker. Its kind picks the handler in `src/worker.ts`. */
export interface Order {
  kind: string;
}

/** Call this only on a worker of the pool. */
export function thisWorker(): WorkerIdentity {
  return workerData;
}

/** A worker obeys its orders one after another. An error in a handler ends it. */
export function obeyOrders(handlers: Record<string, (order: never) => void>): void {
  const { isDead, reportPort } = thisWorker();
  process.on("exit", () => Atomics.store(isDead, 0, 1));
  // The main thread's pings would otherwise pile up.
  reportPort.on("message", () => {});
  parentPort?.on("message", (order: Order) => handlers[order.kind]?.(order as never));
}
