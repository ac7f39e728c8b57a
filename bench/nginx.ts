// nginx on loopback, for the benchmark and the tests.

import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout } from "node:timers/promises";

export const NGINX = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
  .map((folder) => join(folder, "nginx"))
  .find((path) => fs.existsSync(path));

export interface Nginx {
  /** Serves the folder. Below `/hidden`, CORS exposes no headers; below `/whole`, ranges are ignored. */
  origin: string;
  /** The methods of the requests since the last call, and the bytes of their answers' bodies. */
  traffic(): Promise<{ methods: string[]; bytes: number }>;
  stop(): Promise<void>;
}

export async function startNginx(root: string): Promise<Nginx> {
  const folder = fs.mkdtempSync(join(tmpdir(), "tsgunzip-nginx-"));
  const [port, logPath] = [await freePort(), join(folder, "access.log")];
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${folder};`);
  const allowAll = "add_header Access-Control-Allow-Origin * always;";
  const configuration = `daemon off; master_process off; user ${userInfo().username}; pid ${folder}/pid; events {}
    http {
      ${temporary.join(" ")}
      log_format brief '$request_method $body_bytes_sent';
      server {
        listen 127.0.0.1:${port}; access_log ${logPath} brief;
        location / { root ${root}; ${allowAll} add_header Access-Control-Expose-Headers "Content-Range, Content-Encoding, ETag"; }
        location /hidden/ { alias ${root}/; ${allowAll} }
        location /whole/ { alias ${root}/; max_ranges 0; }
        location /flush { access_log off; return 204; }
      }
    }`;
  fs.writeFileSync(join(folder, "nginx.conf"), configuration);
  const words = ["-c", join(folder, "nginx.conf"), "-e", join(folder, "error.log")];
  const child = spawn(NGINX as string, words, { stdio: "ignore" });
  const ended = once(child, "close");
  while (!(await isListening(port))) {
    if (child.exitCode !== null) throw new Error(fs.readFileSync(join(folder, "error.log"), "utf8"));
    await setTimeout(10);
  }
  const origin = `http://127.0.0.1:${port}`;
  let seenCount = 0;
  return {
    origin,
    async traffic() {
      // nginx has one thread, so by this answer it has logged all earlier ones.
      await fetch(`${origin}/flush`);
      const rows = fs
        .readFileSync(logPath, "utf8")
        .split("\n")
        .slice(seenCount, -1)
        .map((line) => line.split(" "));
      seenCount += rows.length;
      return {
        methods: rows.map(([method = ""]) => method),
        bytes: rows.reduce((total, row) => total + Number(row[1]), 0),
      };
    },
    async stop() {
      child.kill();
      await ended;
      fs.rmSync(folder, { recursive: true });
    },
  };
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect").then(
    () => Boolean(socket.destroy()),
    () => false,
  );
}
