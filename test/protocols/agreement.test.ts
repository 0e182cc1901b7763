import { array, bool, int, optional } from "guarded-mc";
import { consensus, globalData, protocol, system } from "guarded-mc/protocols";
import { expect, test } from "vitest";
import { violations } from "./verdicts.ts";

/** Each of two processes proposes its number, and makes the decisions in its script in turn. */
function scripted(problem, domain, scripts, options = {}) {
  const decide = {
    when: (p) => p.state.made < scripts[p.id].length,
    run: (p) => Object.assign(p.state, { decision: scripts[p.id][p.state.made], made: p.state.made + 1 }),
  };
  const local = { decision: optional(domain), made: int(0, 2) };
  return violations(() => {
    const m = system(protocol({ n: 2, local, message: bool, actions: { decide } }));
    problem(m, { proposal: (_, p) => p, decision: (s, p) => s.local[p].decision, ...options });
    return m;
  });
}

const onlyFirst = { correct: (_, p) => p === 0 };

test.each([
  [[[0], [0]], {}, []],
  [[[2], [2]], {}, ["Validity"]],
  [[[0], [1]], {}, ["Agreement"]],
  [[[0], []], {}, ["Termination"]],
  [[[], []], {}, ["Termination", "Someone decides"]],
  [[[0, null], [0]], { omit: ["Termination"] }, ["Integrity"]],
  [[[0], []], onlyFirst, []],
  [[[0], [2, 1]], onlyFirst, ["Validity", "Agreement", "Integrity"]],
  [[[0], [2, 1]], { ...onlyFirst, uniform: false }, []],
  [[[0], [1]], { uniform: false }, ["Agreement"]],
])("consensus on %j with %j violates %j", async (scripts, options, expected) => {
  expect(await scripted(consensus, int(0, 2), scripts, options)).toEqual(expected);
});

test.each([
  [[0, 1], [0, 1], []],
  [[0, null], [0, null], ["Obligation"]],
  [[0, null], [0, 1], ["Agreement"]],
  [
    [0, 0],
    [0, 1],
    ["Validity", "Agreement"],
  ],
])("the global data %j and %j violate %j", async (first, second, expected) => {
  expect(await scripted(globalData, array(2, optional(int(0, 1))), [[first], [second]])).toEqual(expected);
});
