// The entry point of a worker thread.

import { parentPort } from "node:worker_threads";
import { type ExtractOrder, obeyExtractOrder } from "./node/extract/shared-files.js";
import { type DeflateOrder, obeyDeflateOrder } from "./parallel/compress/deflate-queue.js";
import { obeySlotOrder, type SlotOrder } from "./parallel/decode/slot-worker.js";

parentPort?.on("message", (order: SlotOrder | DeflateOrder | ExtractOrder) => {
  if (order.kind === "extract") obeyExtractOrder(order);
  else if (order.kind === "addTray" || order.kind === "deflate") obeyDeflateOrder(order);
  else obeySlotOrder(order);
});
