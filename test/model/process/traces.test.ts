import { writeFileSync } from "node:fs";
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import saga from "../../../examples/saga/spec.ts";
import { mc } from "../../support/command.ts";
import { scratchFile } from "../../support/scratch.ts";
import { checkNamed, specText } from "../../support/specs.ts";

const BODY = `m.process("worker", function* (p) {
  const seen = yield* p.step("read", (s) => s.x + 2);
  yield* p.step("write", (_, next) => { next.x = seen; });
});
m.invariant("small", (s) => s.x < 2);`;

test("a trace gives each step's process, label, line and result, and no history", async () => {
  const file = scratchFile("worker.ts", specText("{ x: int(0, 3) }", BODY));
  const { stdout } = await mc(["check", file]);
  expect(stdout).toMatch(/worker: read +worker\.ts:4 returned 2\n.*worker: write +worker\.ts:5\n/);
  expect(stdout).not.toContain("@worker");

  writeFileSync(`${file}.json`, (await mc(["check", file, "--json"])).stdout);
  expect((await mc(["replay", file, `${file}.json`])).stdout).toContain("still fails");
});

test("a spec that is passed as an object has lines too", async () => {
  const { trace } = checkNamed(await check(saga, { params: { undo: "succeeded" } }), "all or nothing", 1);
  expect(trace.steps.at(-1).events[0].source.file).toMatch(/saga[\\/]spec\.ts$/);
});
