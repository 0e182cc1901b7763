// Shows that mr.ts composes the program of smr.ts, by running the functions of both on every state that they can tell
// apart. A variable gets each of its values only once it is read, so a few thousand cases stand for all 2^31 states.
import { spec } from "guarded-mc";
import { expect, test } from "vitest";
import { composedSMR } from "../../specs/byzantine-agreement/mr.ts";
import { programSMR } from "../../specs/byzantine-agreement/smr.ts";

const SIZE = { n: 3, t: 1 };
const BIT = [0, 1];
const BOOL = [false, true];
const each = (shape) => ({ 0: shape, 1: shape, 2: shape });
const DOMAINS = {
  g: { d: BIT, sn: BIT, b: BOOL },
  d: each([null, 0, 1]),
  sn: each(BIT),
  b: each(BOOL),
  D: each(each(BIT)),
  SN: each(each(BIT)),
};

const systemOf = (build) => spec("test", build).build({});

/** A state whose variables are properties with the accessors that `access` gives. */
function stateOf(access, shape = DOMAINS, path = "") {
  const state = 0 in shape ? [] : {};
  for (const [key, part] of Object.entries(shape)) {
    const at = `${path}.${key}`;
    Object.defineProperty(state, key, Array.isArray(part) ? access(at, part) : { value: stateOf(access, part, at) });
  }
  return state;
}

/** Whether `outcome` is the same for both, whatever they read and choose. */
function alike(outcome, one, other) {
  const pending = [new Map()];
  let known;
  const decide = (question, options) => {
    if (!known.has(question)) {
      for (const option of options.slice(1)) pending.push(new Map(known).set(question, option));
      known.set(question, options[0]);
    }
    return known.get(question);
  };
  const s = stateOf((path, values) => ({ get: () => decide(path, values) }));
  for (known = pending.pop(); known; known = pending.pop()) {
    if (JSON.stringify(outcome(one, s, decide)) !== JSON.stringify(outcome(other, s, decide))) return false;
  }
  return true;
}

function stepOf({ guards, statements }, s, decide) {
  if (!guards.every(({ run }) => run(s))) return "disabled";
  const writes = new Map();
  const next = stateOf((path) => ({ set: (value) => writes.set(path, value) }));
  let choices = 0;
  const choose = (options) => decide(`choice ${choices++} of ${options}`, options);
  for (const { run } of statements) run(s, next, choose, () => {});
  return [...writes].sort();
}

/** The names of the actions and properties in which two systems differ. */
function differences(one, other) {
  const names = [...new Set([one, other].flatMap((it) => [...it.actions, ...it.properties]).map(({ name }) => name))];
  const partOf = (system, name) => [...system.actions, ...system.properties].find((it) => it.name === name);
  const nameOf = (system) => (index) => system.actions[index].name;
  const outline = (system, name) => {
    const { kind, expect, formula, faultClass, endless, fairness } = partOf(system, name) ?? { kind: "missing" };
    const parts = [kind, expect, formula, faultClass, endless, system.fairness[fairness]];
    return JSON.stringify(parts, (_, value) => (value instanceof Set ? [...value].map(nameOf(system)) : value));
  };
  return names.filter((name) => {
    if (outline(one, name) !== outline(other, name)) return true;
    const parts = [partOf(one, name), partOf(other, name)];
    if (parts[0].guards) return !alike(stepOf, ...parts);
    if (parts[0].kind === "temporal") return false;
    return !one.actions.every((action) => alike(({ test }, s) => test.run(s, null, action.name), ...parts));
  });
}

const flat = systemOf(() => programSMR(SIZE));

test("R with a detector, a corrector and a stabilizer is SMR", () => {
  const composed = systemOf(() => composedSMR(SIZE));
  expect([String(composed.state), composed.inits]).toEqual([String(flat.state), flat.inits]);
  expect(differences(flat, composed)).toEqual([]);
});

test("the comparison sees a change to one guard, statement or fairness condition", () => {
  const changed = systemOf(() => {
    const m = composedSMR(SIZE);
    m.restrict("MRO7(2)", (s) => !(s.b[0] && s.D[1][2] === 1));
    m.superpose("MRO3(0,1)", (s, next) => {
      if (s.d[2] === 1) next.D[0][1] = 0;
    });
    m.fairness("MRO5(1)", "weak");
    return m;
  });
  expect(differences(flat, changed).sort()).toEqual(["MRO3(0,1)", "MRO5(1)", "MRO7(2)"]);
});
