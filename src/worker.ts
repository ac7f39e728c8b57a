// The entry point of a worker thread.

import { parentPort } from "node:worker_threads";
import { obeySlotOrder, type SlotOrder } from "./parallel/slot-worker.js";

parentPort?.on("message", (order: SlotOrder) => obeySlotOrder(order));
