// Holds a result of the product against the reference checker.
import assert from "node:assert/strict";
import { numbersOf } from "./build.ts";
import { Reference } from "./reference.ts";

/** The truth of a core formula at a position of a lasso. One lap past the end shows every position once. */
function truthOnLasso(reference, formula, steps, loop, position) {
  const after = (i) => (i + 1 < steps.length ? i + 1 : loop);
  const at = (part, i) => {
    if (part.op === "not") return !at(part.of, i);
    if (part.op === "or") return at(part.left, i) || at(part.right, i);
    if (part.op !== "until") return reference.truth(part, steps[i]);
    for (let j = i, seen = 0; seen <= steps.length; j = after(j), seen++) {
      if (at(part.right, j)) return true;
      if (!at(part.left, j)) return false;
    }
    return false;
  };
  return at(formula, position);
}

function assertFairLoop(reference, steps) {
  assert.ok(
    steps.every(({ action }) => action?.endless ?? true),
    "a fault that must stop is in the loop",
  );
  if (!steps[0].action) assert.ok(reference.inBounds(steps[0].from), "the run stops beyond a bound");
  for (const [condition, fair] of reference.conditions) {
    const enabled = steps.map(({ from }) => reference.enabled(from).has(condition));
    const due = fair === "weak" ? enabled.every(Boolean) : enabled.some(Boolean);
    assert.ok(
      !due || steps.some(({ action }) => action?.condition === condition),
      `the loop is unfair to ${condition}`,
    );
  }
}

function assertTrace(reference, claim, { name, trace }, expected) {
  const states = trace.steps.map(({ state }) => numbersOf(reference.blueprint, state).join(""));
  const from = trace.from ?? 0;
  assert.ok(expected.startsAnywhere || claim.starts.includes(states[0]), "the trace has no proper start");
  if (expected.startsAnywhere && !claim.starts.includes(states[0])) assert.equal(trace.unreachable, true);
  const steps = states.slice(1).map((to, i) => {
    const step = reference
      .steps(states[i], claim.actions)
      .find((it) => it.to === to && it.action.name === trace.steps[i + 1].action);
    assert.ok(step, `step ${i + 1} does not replay`);
    assert.equal(trace.steps[i + 1].fault, step.action.faultClass);
    return step;
  });
  if (claim.good && !expected.startsAnywhere) {
    assert.ok(
      steps.slice(from).every(({ action }) => action.endless),
      "a fault occurs after the faults have stopped",
    );
    assert.equal(claim.good.has(states[from]), name !== "convergence");
  }
  if (!expected.formula)
    return assert.ok(expected.endsWith(states.at(-2), states.at(-1)), "the trace ends in the wrong place");
  assert.equal(states[trace.loop], states.at(-1));
  if (trace.loop === steps.length) steps.push({ from: states.at(-1), action: null, to: states.at(-1) });
  assertFairLoop(reference, steps.slice(trace.loop));
  assert.equal(
    truthOnLasso(reference, expected.formula, steps, trace.loop, from),
    false,
    "the lasso satisfies its formula",
  );
}

/** Returns a function that checks a result of a run with `keepGoing`. */
export function oracleFor(blueprint) {
  const reference = new Reference(blueprint);
  const claims = reference.claims();
  const assertAgrees = (result, { shortest = true } = {}) => {
    assert.equal(result.error, null);
    assert.deepEqual(
      result.claims.map((it) => [it.tolerance, it.faults]),
      claims.map((it) => [it.tolerance, it.faults]),
    );
    for (const [i, claim] of claims.entries()) {
      const actual = result.claims[i];
      assert.equal(actual.states, claim.states, `the states of claim ${i}`);
      assert.equal(actual.incomplete === null, claim.complete);
      // An induction may meet the constraint where no run does.
      if (claim.leaves || !blueprint.inductive)
        assert.deepEqual(actual.within, claim.leaves ? ["constraint"] : undefined);
      if (shortest) assert.equal(actual.depth, claim.depth);
      assert.deepEqual(
        [actual.recoverySteps, actual.recoveryRounds],
        [claim.recoverySteps ?? null, claim.recoveryRounds ?? null],
      );
      if (claim.undecidable) {
        assert.ok(actual.checks.every(({ status }) => status === "inconclusive"));
        continue;
      }
      assert.deepEqual(actual.checks.map(({ name }) => name).sort(), Object.keys(claim.checks).sort());
      for (const check of actual.checks) {
        const expected = claim.checks[check.name];
        const [ifFound, ifNot] = check.kind === "reachable" ? ["holds", "violated"] : ["violated", "holds"];
        assert.equal(
          check.status,
          expected.found ? ifFound : claim.complete ? ifNot : "inconclusive",
          `${check.name} in claim ${i}`,
        );
        if (!expected.found) continue;
        assertTrace(reference, claim, check, expected);
        if (shortest && expected.length !== undefined)
          assert.equal(check.trace.steps.length - 1, expected.length, `the length for ${check.name}`);
      }
    }
  };
  return { claims, assertAgrees };
}
