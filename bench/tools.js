// Runs mc and its peers as whole processes, and reads their figures.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const MC = join(ROOT, "bin/mc.js");
export const scratch = mkdtempSync(join(tmpdir(), "mc-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** Rumur and SPIN's parallel search are given up after this long. */
const PEER_SECONDS = Number(process.env.PEER_SECONDS ?? 480);

export function requirePrograms(programs) {
  const missing = programs.filter((name) => spawnSync("sh", ["-c", `ls "$(which ${name})"`]).status !== 0);
  if (missing.length === 0) return;
  console.error(`The benchmark needs ${missing.join(", ")}. On Debian: apt-get install ${missing.join(" ")}`);
  process.exit(2);
}

/** The wall time and the peak memory of a process. */
export function measure(command, args, { cwd = ROOT, seconds = 3600, env = {} } = {}) {
  const usage = join(scratch, "usage");
  const timed = ["-f", "%M", "-o", usage, "timeout", "--foreground", String(seconds), command, ...args];
  const start = performance.now();
  const { stdout, status } = spawnSync("time", timed, {
    cwd,
    env: { ...process.env, ...env },
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const elapsed = (performance.now() - start) / 1000;
  return {
    seconds: elapsed,
    bytes: 1024 * Number(readFileSync(usage, "utf8").trim().split("\n").at(-1)),
    stdout,
    status,
    timedOut: status === 124,
  };
}

export const withParams = (file, params) => [
  file,
  ...Object.entries(params).flatMap(([name, it]) => ["-p", `${name}=${it}`]),
];

/** The median of each of some runs, by time. They take turns, so that a machine's drift falls on them alike. */
export function inTurns(rounds, ...runs) {
  const results = Array.from({ length: rounds }, () => runs.map((run) => run()));
  return runs.map((_, i) => results.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[rounds >> 1]);
}

export const median = (rounds, run) => inTurns(rounds, run)[0];

/** `states` and `claim` are those of the last claim. Null if it did not finish, or the symbolic engine refused it. */
export function mc(args, { expect = "passed", env, checkout = ROOT, seconds } = {}) {
  const command = [join(checkout, "bin/mc.js"), "check", ...args, "--json"];
  const { stdout, timedOut, ...cost } = measure(process.execPath, command, { env, seconds });
  if (timedOut) return null;
  const [result] = JSON.parse(stdout).specs;
  if (result.error?.message.startsWith("the symbolic engine cannot be used")) return null;
  if (result.status !== expect)
    throw new Error(
      `mc check ${args.join(" ")} is ${result.status}: ${result.error?.message ?? result.claims.at(-1).incomplete}`,
    );
  return { ...cost, claim: result.claims.at(-1), states: result.claims.at(-1).states };
}

const build = (command, args) => execFileSync(command, args, { cwd: scratch, stdio: "pipe" });

export const SAFETY = ["-DSAFETY", "-DNOCLAIM", "-DNOFAIR"];

/** The search alone, by SPIN's own clock: generating and compiling the verifier are not counted. Null if it did not finish. */
export function spin({ peer, n, pan }, { defines = SAFETY, seconds = PEER_SECONDS } = {}) {
  build("spin", [`-DN=${n}`, "-a", join(ROOT, `bench/peers/${peer}.pml`)]);
  build("gcc", ["-O2", ...defines, "-DNOREDUCE", "-DNOBOUNDCHECK", "-DMEMLIM=14000", "-w", "-o", "pan", "pan.c"]);
  const { stdout, bytes, timedOut } = measure("./pan", pan, { cwd: scratch, seconds });
  const figure = (pattern) => Number(pattern.exec(stdout)?.[1]);
  if (
    timedOut ||
    /search depth too small|Search not completed|out of memory/i.test(stdout) ||
    figure(/errors: (\d+)/) !== 0
  )
    return null;
  return { seconds: figure(/elapsed time (\S+) seconds/), states: figure(/(\S+) states, stored/), bytes };
}

/** Rumur's verifier on two threads. Null if it did not finish. */
export function rumur({ peer, n }) {
  writeFileSync(
    join(scratch, "model.m"),
    readFileSync(join(ROOT, `bench/peers/${peer}.m`), "utf8").replace(/const N: \d+/, `const N: ${n}`),
  );
  build("rumur", [
    "--threads",
    "2",
    "--symmetry-reduction",
    "off",
    "--deadlock-detection",
    "off",
    "--output",
    "model.c",
    "model.m",
  ]);
  const wide = process.arch === "x64" ? ["-mcx16"] : [];
  build("gcc", ["-std=c11", "-O3", "-march=native", ...wide, "-o", "model", "model.c", "-lpthread", "-latomic"]);
  const { stdout, timedOut, ...cost } = measure("./model", [], { cwd: scratch, seconds: PEER_SECONDS });
  return timedOut ? null : { ...cost, states: Number(/(\d+) states, \d+ rules fired in/.exec(stdout)?.[1]) };
}
