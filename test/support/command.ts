import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MC = `${ROOT}bin/mc.js`;

/** Starts `mc`. `output` grows while it runs, and `done` gives it with the exit code. */
export function startMc(args, { env = {}, cwd = ROOT } = {}) {
  const plain = { ...process.env, FORCE_COLOR: undefined, GITHUB_ACTIONS: "", ...env };
  const child = spawn(process.execPath, [MC, ...args], { cwd, env: plain, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const done = new Promise((resolve) => child.on("close", (code, signal) => resolve({ ...output, code, signal })));
  return { child, output, done };
}

export const mc = (args, options) => startMc(args, options).done;

/** The document of `--json`, with the exit code. */
export async function mcJson(args, options) {
  const { stdout, stderr, code } = await mc([...args, "--json"], options);
  if (stdout === "") throw new Error(`mc printed no document: ${stderr}`);
  return { ...JSON.parse(stdout), code, stderr };
}

export async function until(condition) {
  while (!(await condition())) await new Promise((resume) => setTimeout(resume, 10));
}
