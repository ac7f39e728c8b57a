// `#worker-script` for the command, which starts sooner without the worker in its source.

import type { WorkerScript } from "../parallel/pool.js";

export const workerScript: WorkerScript = { path: `${__dirname}/worker.cjs` };
