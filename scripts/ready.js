// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
// Their output goes to standard error, which leaves standard output to the results.
const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  run("npm ci --include=dev --ignore-scripts --no-audit --no-fund");
}

const inputs = [
  "package.json",
  "scripts/build.js",
  ...readdirSync("src", { recursive: true }).map((it) => join("src", it)),
];
if (inputs.some((input) => modified(input) > modified("dist/.complete"))) run("node scripts/build.js");
