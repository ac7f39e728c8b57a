// The limits that the system sets on this process. Node has no call for them.

import fs from "node:fs";
import { ignoring } from "./errors.js";

/** What Windows' C runtime allows. macOS may report far more than it gives, but gives this many. */
const MAX_DESCRIPTORS_OUTSIDE_LINUX = 8192;

/** Empty where there is no such file, or where Node's permission model hides it. */
export function readSystemFile(path: string): string {
  return ignoring("any error", () => fs.readFileSync(path, "latin1")) ?? "";
}

/** A soft limit, by its name in Linux's table. Undefined if there is no such limit or no such table. */
export function linuxLimit(name: string, readFile = readSystemFile): number | undefined {
  const digits = new RegExp(`^Max ${name} +(\\d+)`, "m").exec(readFile("/proc/self/limits"))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** How many descriptors this process may have. Without Linux's table it makes a diagnostic report, which is slow. */
export function descriptorLimit(): number {
  return linuxLimit("open files") ?? Math.min(reportedDescriptorLimit(), MAX_DESCRIPTORS_OUTSIDE_LINUX);
}

/** Infinite where the report has no such limit, as on Windows, or where the runtime makes no reports. */
function reportedDescriptorLimit(): number {
  const reporter = (process.report ?? {}) as { excludeNetwork?: boolean; getReport?(): unknown };
  const { excludeNetwork = false } = reporter;
  // A report would otherwise ask the DNS for the name of every socket's peer.
  reporter.excludeNetwork = true;
  const report = reporter.getReport?.() as { userLimits?: { open_files?: { soft: unknown } } } | undefined;
  reporter.excludeNetwork = excludeNetwork;
  return Number(report?.userLimits?.open_files?.soft) || Number.POSITIVE_INFINITY;
}
