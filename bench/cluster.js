import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { MC, mc, scratch } from "./tools.js";

const env = { MC_CLUSTER_KEY: "benchmark" };

async function started(command, args, stream, greeting) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  await new Promise((ready) => child[stream].on("data", (text) => String(text).includes(greeting) && ready()));
  return child;
}

/** Runs `mc check` on a Redis and workers of its own, on loopback. */
export async function onCluster(workers, args) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const url = `redis://127.0.0.1:${port}`;
  const children = [
    await started(
      "redis-server",
      ["--port", String(port), "--bind", "127.0.0.1", "--save", "", "--dir", scratch],
      "stdout",
      "Ready",
    ),
  ];
  try {
    for (let i = 0; i < workers; i++)
      children.push(await started(process.execPath, [MC, "worker", url], "stderr", "waiting"));
    return mc([...args, "--cluster", url, "--checkpoint", mkdtempSync(join(scratch, "store-"))], { env });
  } finally {
    for (const child of children) child.kill("SIGKILL");
  }
}
