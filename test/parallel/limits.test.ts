import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { threadLimit, usableCores } from "../../src/parallel/limits.js";
import { ROOT, Sandbox } from "../support/command.js";
import { gzip, join } from "../support/containers.js";

const system = (files) => (path) => files[path] ?? "";

test.each([
  ["no control group", {}, 64],
  ["no quota", { "/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/cpu.max": "max 100000\n" }, 64],
  ["a container's quota", { "/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/cpu.max": "150000 100000\n" }, 2],
  [
    "the least quota on the way down",
    {
      "/proc/self/cgroup": "0::/a/b\n",
      "/sys/fs/cgroup/a/cpu.max": "300000 100000\n",
      "/sys/fs/cgroup/a/b/cpu.max": "800000 100000\n",
    },
    3,
  ],
  [
    "the older hierarchy",
    {
      "/proc/self/cgroup": "5:cpuset:/x\n4:cpu,cpuacct:/docker/1\n",
      "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "50000\n",
      "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
    },
    1,
  ],
])("of 64 cores, with %s", (_, files, cores) => {
  expect(usableCores(system(files), 64)).toBe(cores);
});

test.each([
  ["Max address space         99000000000          unlimited            bytes", 1],
  ["Max data size             1100000000           unlimited            bytes", 4],
  ["Max open files            72                   4096                 files", 3],
])("%s", (line, threads) => {
  expect(threadLimit(system({ "/proc/self/limits": `Limit Soft Hard\n${line}\n` }))).toBe(threads);
});

const member = gzip(sample("base64", 3_000_000), { level: 1 });
const permission = process.allowedNodeEnvironmentFlags.has("--permission")
  ? "--permission"
  : "--experimental-permission";

test.each([
  ["ulimit -d 200000; tsgunzip"],
  ["ulimit -d 800000; tsgunzip"],
  ["ulimit -n 30; tsgunzip"],
  [`node --no-warnings ${permission} --allow-fs-read=${ROOT}* --allow-fs-read=$PWD/* ${ROOT}bin/tsgunzip.js`],
])("eight threads fail no run that works on one: %s", (command) => {
  const sandbox = new Sandbox({ "a.gz": join(...Array(50).fill(member)) });
  expect(sandbox.run(`${command} -p8 -c $PWD/a.gz | wc -c`)).toMatchObject({
    status: 0,
    stdout: "150000000\n",
    stderr: "",
  });
});

test.each([2, 12, 25, 35])("with %i GB of address space, a file is compressed, indexed and sought in", (gigabytes) => {
  const script = `ulimit -v ${gigabytes}000000; seq 500000 > a; tsgzip --index --index-span 1M a && tsgunzip --lines 400000:400000 a.gz`;
  expect(new Sandbox().run(script)).toMatchObject({ status: 0, stdout: "400000\n", stderr: "" });
});
