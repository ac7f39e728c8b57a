// The entry point of a worker thread: a handler for each kind of order. `parallel/tasks.ts` says how to add one.

import { packOpenBatches } from "./pack/small-files.js";
import { compressTrays } from "./parallel/compress/tray.js";
import { addSlot, decodeIntoSlot, finishSpans } from "./parallel/decode/job.js";
import { vouchForFiles } from "./parallel/decode/vouchers.js";
import { obeyOrders } from "./parallel/worker-side.js";
import { unpackFiles } from "./unpack/zip-files.js";

obeyOrders({
  addSlot,
  vouch: vouchForFiles,
  decode: decodeIntoSlot,
  finishSpans,
  compress: compressTrays,
  pack: packOpenBatches,
  unpack: unpackFiles,
});
