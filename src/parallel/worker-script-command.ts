// `#worker-script` for the command, which starts sooner without the worker in its source.

export const workerScript = { path: `${__dirname}/worker.cjs` };
