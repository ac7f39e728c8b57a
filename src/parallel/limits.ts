// How many threads the system allows. Node ends the whole process when a thread runs into a limit, so we check first.

import { availableParallelism } from "node:os";
import { linuxLimit, readSystemFile } from "../io/system-limits.js";

/** For a smaller file, handing over a job costs about what it saves. */
export const MIN_FILE_BYTES = 32 * 1024;

const MIB = 2 ** 20;
/** Less input than this is decoded before a worker would have paid for its start, however much it expands. */
const MIN_TOTAL_BYTES = 4 * MIB;
/** What a worker and its two slots need. The same is set aside for the main thread. */
const MEMORY_BYTES_PER_THREAD = 64 * MIB;
/** `ulimit -d` also counts what is reserved and never touched. */
const DATA_BYTES_PER_THREAD = 256 * MIB;
/** For a worker's event loop, and for the files that are open for its jobs. */
const DESCRIPTORS_PER_THREAD = 24;

/** Whether the code for decoding on threads is worth loading for a file, and for what follows it. */
export function mayBeWorthWorkers(sizeBytes: number, laterBytes = 0): boolean {
  return sizeBytes >= MIN_FILE_BYTES && sizeBytes + laterBytes >= MIN_TOTAL_BYTES;
}

/** How much of the later files workers are likely to get. They get nothing where most of the data is in small files. */
export function bytesToCome({ length, usualBytes }: { length: number; usualBytes: number }): number {
  return usualBytes < MIN_FILE_BYTES ? 0 : length * usualBytes;
}

/** The most threads that fit the limits, counting the main thread. It is 0 if even that one is short of room. */
export function threadLimit(readFile = readSystemFile): number {
  const limit = (name: string) => linuxLimit(name, readFile) ?? Number.POSITIVE_INFINITY;
  // Every WebAssembly memory reserves gigabytes.
  if (Number.isFinite(limit("address space"))) return 1;
  // From Node 24 on, the main thread alone reserves more than twice a thread's share.
  const usedDataBytes = 1024 * Number(/^VmData:\s*(\d+)/m.exec(readFile("/proc/self/status"))?.[1] ?? 0);
  return Math.floor(
    Math.min(
      (limit("data size") - Math.max(0, usedDataBytes - DATA_BYTES_PER_THREAD)) / DATA_BYTES_PER_THREAD,
      limit("open files") / DESCRIPTORS_PER_THREAD,
      (process.constrainedMemory?.() || Number.POSITIVE_INFINITY) / MEMORY_BYTES_PER_THREAD,
    ),
  );
}

/** The cores that this process may keep busy. Node 20 overlooks a container's quota. */
export function usableCores(readFile = readSystemFile, cores = availableParallelism()): number {
  let quotaCores = cores;
  for (const line of readFile("/proc/self/cgroup").split("\n")) {
    const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers && !controllers.split(",").includes("cpu"))) continue;
    const names = path.split("/").filter(Boolean);
    for (let depth = 0; depth <= names.length; depth++) {
      const read = (file: string) =>
        readFile(["/sys/fs/cgroup", controllers, ...names.slice(0, depth), file].filter(Boolean).join("/"));
      const setting = controllers ? `${read("cpu.cfs_quota_us")} ${read("cpu.cfs_period_us")}` : read("cpu.max");
      const [quotaUs = 0, periodUs = 0] = setting.split(/\s+/).map(Number);
      if (quotaUs > 0 && periodUs > 0) quotaCores = Math.min(quotaCores, Math.ceil(quotaUs / periodUs));
    }
  }
  return quotaCores;
}
