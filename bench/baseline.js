// Builds the first release, which the speed of everyday specs is measured against.
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT, scratch } from "./tools.js";

const RELEASE = "c0a6f0e";

let built = null;

/** The folder of its checkout. It needs this repository's history. */
export function baseline() {
  if (built) return built;
  built = join(scratch, "baseline");
  mkdirSync(built);
  const archive = execFileSync("git", ["archive", RELEASE], { cwd: ROOT, maxBuffer: 2 ** 30 });
  execFileSync("tar", ["-x", "-C", built], { input: archive });
  symlinkSync(join(ROOT, "node_modules"), join(built, "node_modules"));
  execFileSync(process.execPath, ["scripts/build.js", "--no-types"], { cwd: built });
  return built;
}
