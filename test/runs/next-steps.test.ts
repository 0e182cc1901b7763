import { afterAll, expect, test } from "vitest";
import { startMc, until } from "../support/command.ts";
import { scratchFile } from "../support/scratch.ts";

const file = scratchFile(
  "spec.ts",
  `import { always, eventually, int, leadsTo, model, spec } from "guarded-mc";
  export default spec("count", () => {
    const m = model({ x: int(0, 3) });
    m.action("up", (s) => s.x < 3, (s, next) => { next.x = s.x + 1; });
    m.terminal((s) => s.x === 3);
    m.temporal("eventually", eventually((s) => s.x === 1));
    m.temporal("leadsTo", leadsTo((s) => s.x === 1, (s) => s.x === 3));
    m.temporal("always", always((s) => s.x !== 1));
    return m;
  });`,
);
const { child, output } = startMc(["explore", file]);
afterAll(() => child.kill());
await until(() => output.stdout.includes("\n") || child.exitCode !== null);
const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(output.stdout);
const run = { steps: [0, 1, 2, 3].map((x) => ({ action: x === 0 ? null : "up", state: { x } })), loop: null };

test.each([
  [0, ["not yet", "so far", "so far"]],
  [2, ["true", "not yet", "false"]],
  [3, ["true", "so far", "violated by this run"]],
])("after %i steps the formulas read %j", async (at, values) => {
  const body = JSON.stringify({ spec: 0, claim: 0, run, at });
  const view = await (await fetch(`${address}/view`, { method: "POST", body, headers: { origin: address } })).json();
  expect(view.readings.map(({ value }) => value)).toEqual(["true", ...values]);
});
