import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { startMc, until } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";

export const ENV = { MC_CLUSTER_KEY: "a secret for the tests", MC_CLUSTER_LOCK_SECONDS: "3" };

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A Redis on loopback, and the workers on it. `stop` ends them all. */
export class TestCluster {
  workers = [];

  static async start({ password = "", tls = null, more = [] } = {}) {
    const cluster = new TestCluster();
    const port = await freePort();
    const listening = tls
      ? [
          "--port",
          "0",
          "--tls-port",
          port,
          "--tls-cert-file",
          tls.cert,
          "--tls-key-file",
          tls.key,
          "--tls-auth-clients",
          "no",
        ]
      : ["--port", port];
    cluster.port = port;
    cluster.args = [
      ...listening,
      "--bind",
      "127.0.0.1",
      "--save",
      "",
      "--dir",
      scratchFolder(),
      "--requirepass",
      password,
      ...more,
    ].map(String);
    cluster.url = `redis${tls ? "s" : ""}://${password && `:${encodeURIComponent(password)}@`}127.0.0.1:${port}`;
    await cluster.startRedis();
    return cluster;
  }

  async startRedis() {
    this.redis = spawn("redis-server", this.args, { stdio: ["ignore", "pipe", "inherit"] });
    let log = "";
    this.redis.stdout.on("data", (text) => (log += text));
    await until(() => log.includes("Ready to accept") || this.redis.exitCode !== null);
  }

  async stopRedis() {
    if (this.redis.exitCode === null && this.redis.kill("SIGKILL")) await once(this.redis, "exit");
  }

  command(...words) {
    return execFileSync("redis-cli", ["-p", String(this.port), ...words], { encoding: "utf8" }).trim();
  }

  async addWorkers(count, env = {}) {
    const started = Array.from({ length: count }, () => startMc(["worker", this.url], { env: { ...ENV, ...env } }));
    this.workers.push(...started);
    await until(() =>
      started.every(({ output, child }) => output.stderr.includes("waiting") || child.exitCode !== null),
    );
    return started;
  }

  async stop() {
    for (const { child } of this.workers) child.kill("SIGKILL");
    await Promise.all([...this.workers.map(({ done }) => done), this.stopRedis()]);
  }
}
