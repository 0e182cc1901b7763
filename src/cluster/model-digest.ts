// Sums up a built model, so that a worker can show that it built the one that the coordinator did.
import { Interpreter } from "../compile/interpreter.ts";
import { LimitReached, type Memory } from "../compile/memory.ts";
import { outlineOf } from "../explorer/explicit/thread-pool.ts";
import { sha256 } from "../load/inputs.ts";
import type { System } from "../model/system.ts";
import { toJson } from "../properties/json-values.ts";

/** A longer walk notices more differences in what functions close over, and delays every job. */
const STEPS = 64;

/**
 * A hash of the model's names, claims and functions, and of what they answer along one fixed walk. The spec's
 * variables and files are compared one by one. This is for what is not, such as the name of the machine.
 */
export function digestOf(system: System, memory: Memory): string {
  const { actions, properties, bounds, terminals, inits, claims } = system;
  const tests = [
    ...properties.flatMap((it) => (it.kind === "invariant" || it.kind === "reachable" ? [it.test] : [])),
    ...bounds.map(({ test }) => test),
    ...terminals,
  ];
  const functions = [...tests, ...inits, ...actions.flatMap(({ guards, statements }) => [...guards, ...statements])];
  const facts: unknown[] = [
    outlineOf(system),
    claims.map(({ tolerance, faults, expectViolated }) => [tolerance, faults, expectViolated]),
    properties.map(({ kind, expect }) => [kind, expect]),
    actions.map(({ faultClass, endless, fairness }) => [faultClass, endless, fairness]),
    system.fairness,
    functions.map(({ run }) => String(run)),
  ];

  // An error of the spec is an answer like any other. The search will report it if it matters.
  const attempt = <T>(work: () => T): T | null => {
    try {
      return work();
    } catch (thrown) {
      if (thrown instanceof LimitReached) throw thrown;
      facts.push("error");
      return null;
    }
  };
  let seed = 1;
  const pick = (count: number): number => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % count;
  };
  const interpreter = new Interpreter(system, memory);
  const start = (): Int32Array | null => attempt(() => interpreter.sampleInitial(pick));
  for (let step = 0, state = start(); step < STEPS && state; step++) {
    const from: Int32Array = state;
    const answers = tests.map((test) => attempt(() => interpreter.holds(test, from)));
    // The search goes no further than a bound, so the spec's functions need not even end there.
    const within = bounds.every(({ test }) => answers[tests.indexOf(test)]);
    const next = within ? actions.map((action) => attempt(() => interpreter.sample(action, from, pick))) : [];
    facts.push(toJson(interpreter.layout.decode(from)), answers, next.map(Boolean));
    const taken = next.filter((it) => it !== null);
    state = taken.length > 0 ? taken[pick(taken.length)].state : start();
  }
  return sha256(JSON.stringify(facts));
}
