import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { counter } from "../report/counter.ts";
import { startMc, until } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";

test("--watch follows imports, survives errors, and sees new specs", async () => {
  const cwd = scratchFolder({ "specs/a.ts": `import { on } from "./flag.json";${counter({ guard: "on" })}` });
  const { child, output, done } = startMc(["check", "specs", "--watch"], { cwd });
  onTestFinished(() => child.kill());
  const passes = () => output.stderr.split("Watching for changes").length - 1;
  const verdictAfter = async (name, text) => {
    const before = passes();
    output.stdout = "";
    // As many editors save.
    writeFileSync(join(cwd, "draft"), text);
    renameSync(join(cwd, "draft"), join(cwd, name));
    await until(() => passes() > before && /^(passed|failed|error)(: of .*)?$/m.test(output.stdout));
    return output.stdout.trim().split("\n").at(-1);
  };
  await until(() => passes() === 1);
  expect(await verdictAfter("specs/flag.json", '{ "on": true }')).toBe("failed");
  expect(await verdictAfter("specs/flag.json", "{ on")).toBe("error");
  expect(await verdictAfter("specs/flag.json", '{ "on": false }')).toBe("passed");
  expect(await verdictAfter("specs/b.ts", counter())).toBe("failed: of 2 specs, 1 passed, 1 failed");
  child.kill("SIGINT");
  expect((await done).signal).toBe("SIGINT");
});
