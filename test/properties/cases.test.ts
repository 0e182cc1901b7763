import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import * as liveness from "../cases/liveness.ts";
import * as safety from "../cases/safety.ts";
import * as tolerance from "../cases/tolerance.ts";

/** The states of the last claim, and the steps of the known counterexample. */
const FIGURES = {
  jugs: [16, 6],
  swap: [2],
  insertionOrder: [4],
  lookAlikes: [7],
  wrap: [8, 8],
  unreachableTrouble: [3],
  emptyChoice: [4],
  wide: [71, 70],
  toggles: [32, 3],
  components: [7],
  masking: [5],
  escape: [3],
  ringOfFour: [1024],
  ringOfThree: [243],
};
const OPEN = ["insertionOrder", "lookAlikes"];

describe.each([{ engine: "auto" }, { engine: "direct" }, { engine: "symbolic" }, { search: "dfs" }])(
  "with %o",
  (options) => {
    test.each(Object.entries({ ...safety, ...liveness, ...tolerance }))("%s", async (name, spec) => {
      const result = await check(spec, { ...options, symmetry: false });
      if (options.engine === "symbolic" && OPEN.includes(name))
        return expect(result.error.message).toMatch(/variable \w+ has an open value/);
      expect(result.status).toBe("passed");
      const [states, steps] = FIGURES[name] ?? [];
      if (states) expect(result.claims.at(-1).states).toBe(states);
      if (steps && !options.search)
        expect(result.claims[0].checks.find((it) => it.status === "violated").trace.steps).toHaveLength(steps + 1);
    });
  },
);

test("five toggles have 6 orbits, and the trace is a real run", async () => {
  const [claim] = (await check(safety.toggles)).claims;
  expect(claim).toMatchObject({ states: 6, symmetry: true });
  const { steps } = claim.checks[1].trace;
  for (const [i, { action, state }] of [...steps.entries()].slice(1)) {
    const toggled = Number(action.match(/\d/)[0]);
    expect(state.on).toEqual(steps[i - 1].state.on.with(toggled, !steps[i - 1].state.on[toggled]));
  }
  expect(steps).toHaveLength(4);
});
