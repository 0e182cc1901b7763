import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { MC, mcJson, ROOT } from "../support/command.ts";
import { scratchFile, scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";

function underLimit(kilobytes, ...args) {
  const words = ["-c", `ulimit -v ${kilobytes}; "$@"`, "sh", process.execPath, MC, "check", ...args, "--json"];
  const { stdout, stderr, status } = spawnSync("sh", words, { cwd: ROOT, encoding: "utf8" });
  return { code: status, stderr, ...JSON.parse(stdout || "{}").specs?.[0].claims[0] };
}

const twoPhase = (n) => ["specs/two-phase-commit.ts", "-p", `n=${n}`, "--no-symmetry"];
const exact = (n) => ({ code: 0, stderr: "", states: 6 ** n + 4 ** n + 2 ** n });

describe.runIf(process.platform === "linux")("under ulimit -v", () => {
  test("a search that fits finishes, however many threads it asks for", () => {
    expect(underLimit(4_000_000, ...twoPhase(8), "--threads", "8")).toMatchObject(exact(8));
    expect(underLimit(4_000_000, ...twoPhase(9), "--engine", "explicit")).toMatchObject(exact(9));
  });

  test("checkpoints work, and are the same as without the limit", async () => {
    const args = [...twoPhase(4), "--checkpoint", scratchFolder()];
    expect(underLimit(4_000_000, ...args)).toMatchObject(exact(4));
    expect((await mcJson(["check", ...args])).specs[0].claims[0].notes).toEqual([expect.stringMatching(/^resumed/)]);
  });

  test("fingerprints work", () => {
    expect(underLimit(4_000_000, ...twoPhase(4), "--fingerprints")).toMatchObject(exact(4));
  });

  test("a search that does not fit is inconclusive", () => {
    const body = `for (const i of range(400)) m.action("up" + i, (s) => s.x[i] < 1e9, (s, next) => { next.x[i] = s.x[i] + 1; });`;
    const file = scratchFile("wide.ts", specText("{ x: array(400, int(0, 1e9)) }", body));
    expect(underLimit(2_500_000, file, "--engine", "explicit")).toMatchObject({
      code: 3,
      incomplete: expect.stringContaining("ulimit -v"),
    });
  });
});
