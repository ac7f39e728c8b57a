// Tars that other programs wrote, and settings in which the disk resists.

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { lacks, Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";
import { hardLink, tar, tarFolder } from "../support/tars.js";

const OK = { status: 0, stderr: "" };

/** Unpacks `a` with GNU tar as an ordinary user would, and with -x from a file and a pipe. Prints any difference. */
const COMPARE = `umask 027
  facts() { (cd $1; find . -mindepth 1 -printf '%p %y %m %n %l\\n' -newer ../a -o -mindepth 1 -printf '%p %Ts\\n' | sort); }
  mkdir theirs; tar --no-same-owner --no-same-permissions --delay-directory-restore --warning=none -xf a -C theirs; [ -n "$(ls theirs)" ]
  tsgunzip -xt a; tsgunzip -x -C file a; cat a | tsgunzip -x -C pipe
  for ours in file pipe; do diff -r --no-dereference theirs $ours; diff <(facts theirs) <(facts $ours); done`;

describe("what other tools write", () => {
  const FILES = {
    "in/d/text": sample("logs", 300_000),
    "in/empty": "",
    "in/package.json": '{"name":"a","version":"1.0.0"}',
  };
  const SHORT = "ln in/d/text in/hard; ln -s d/text in/link; chmod 751 in/empty; mkdir -m 700 in/private";
  const LONG = `long=$(printf 'größe%.0s/' $(seq 30)); mkdir -p in/$long; echo x > in/$long/x; ln -s $long/x in/far`;
  const SPARSE =
    "for at in $(seq 1 30); do echo x | dd of=in/sparse bs=64k seek=$at conv=notrunc status=none; done; truncate -s 4M in/sparse";
  const OLD = "find in -exec touch -hd '2020-01-02 03:04:05.678' {} +";
  const DEB =
    "mkdir in/DEBIAN; printf 'Package: aa\\nVersion: 1\\nArchitecture: all\\nMaintainer: a\\nDescription: a\\n' > in/DEBIAN/control";

  test.for([
    ["tar", "tar --format=v7 -cf a in", ""],
    ["tar", "tar --format=ustar -czf a -C in .", ""],
    ["tar", "tar --format=gnu -Sczf a in", LONG],
    ["tar", "tar --format=oldgnu -g snapshot -V label -cf a in", LONG],
    ["tar", "tar --format=pax --sparse-version=0.0 -Sczf a in", LONG],
    ["tar", "tar --format=pax --sparse-version=0.1 -Sczf a in", LONG],
    ["tar", "tar --format=pax --sparse-version=1.0 -Sczf a in", LONG],
    ["tar", "tar -cf a in; echo later > in/d/text; tar -rf a in/d/text", "touch -d 2020-01-01 in"],
    ["compress", "tar -cZf a in", LONG],
    ["bgzip", "tar -c in | bgzip > a", LONG],
    ["bsdtar", "bsdtar -czf a in", LONG],
    ["bsdtar", "bsdtar --format=gnutar -cf a in", LONG],
    ["python3", `python3 -c 'import tarfile; t = tarfile.open("a", "w:gz"); t.add("in"); t.close()'`, LONG],
    [
      "git",
      "cd in; git init -q; git add .; GIT_COMMITTER_DATE='2020-01-01 00:00' git -c user.name=a -c user.email=a@b commit -qm a; git archive --format=tgz --prefix=p/ -o ../a HEAD; cd ..",
      LONG,
    ],
    ["npm", "mv $(npm pack --silent --offline ./in) a", LONG],
    ["dpkg-deb", "dpkg-deb -Zgzip -b in a.deb > /dev/null; ar p a.deb data.tar.gz > a", DEB],
  ])("%s: %s", ([tool, command, more], { skip }) => {
    skip(lacks(tool, "tar", "ar"), `${tool} is not installed`);
    const sandbox = new Sandbox(FILES);
    const script = `set -e; export LC_ALL=C.UTF-8; ${[SHORT, more, SPARSE, OLD, command, COMPARE].filter(Boolean).join("\n")}`;
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: expect.not.stringMatching(/^[<>]/m) });
    if (/-S|^bsdtar -c/.test(command))
      expect(512 * fs.statSync(sandbox.path("file/in/sparse")).blocks).toBeLessThan(2 ** 20);
  });

  test.for(["gnu", "pax"])("a size past 8 GiB in the format %s", (format, { skip }) => {
    skip(lacks("tar"), "tar is not installed");
    const script = `truncate -s 9G big; echo end >> big; tar --format=${format} -Scf a big; tsgunzip -x -C out a; tail -c 4 out/big
      stat -c %s out/big; (tar --format=${format} -c big | head -c 10240; true) 2>&- | tsgunzip -xl 2>&- | awk '{ print $2 }'`;
    expect(new Sandbox().run(script).stdout).toBe(`end\n${9 * 2 ** 30 + 4}\n${9 * 2 ** 30 + 4}\n`);
  });
});

test.skipIf(lacks("setpriv") || process.getuid() !== 0)("an ordinary user fills folders that forbid it", () => {
  const entries = [tarFolder("d", 0o500), tarFolder("d/e", 0), { name: "d/e/a", mode: 0 }, hardLink("d/h", "d/e/a")];
  const sandbox = new Sandbox({ a: tar(entries), "out/keep": "" });
  const script = `chmod -R a+rwX ..; cp -r $(dirname $(realpath $(which tsgunzip)))/../{bin,dist} $(which node) .
    setpriv --reuid 65534 --regid 65534 --clear-groups ./node bin/tsgunzip.js -x -C out a && stat -c %a out/d out/d/e out/d/h`;
  expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "500\n0\n0\n" });
});

test("a full disk leaves the folder as it was", ({ skip }) => {
  const sandbox = new Sandbox({ a: gzip(tar([{ name: "small" }, { content: Buffer.alloc(4e6) }])), "out/.keep": "" });
  const onSmallDisk = (script) => sandbox.run(`unshare -rm sh -c 'mount -t tmpfs -o size=1m none out && ${script}'`);
  skip(onSmallDisk("true").status !== 0, "this machine lets no file system be mounted");
  const stderr = "tsgunzip: out: No space left on device\n";
  expect(onSmallDisk("tsgunzip -x -C out a; echo $?; ls -A out")).toMatchObject({ stdout: "1\n", stderr });
});
