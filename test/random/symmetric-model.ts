// Random models that treat their ids alike, and a brute-force count of their orbits.
import fc from "fast-check";
import { array, bool, finiteSet, ids, int, listOf, model, optional, setOf, spec } from "guarded-mc";

const without = (list, item) => list.filter((it) => it !== item);

/**
 * Each feature is one variable. `p` and `q` are processes, and `r` is a resource, from a second set of ids.
 * `rename` gives the variable, as plain data, under the renamings `P` and `R`.
 */
const FEATURES = {
  counters: {
    domain: (P) => array(P, int(0, 2)),
    first: (n) => Array(n).fill(0),
    tests: [(v, p) => v[p] === 0, (v, p, q) => v[p] <= v[q]],
    updates: [(v, p) => v.with(p, (v[p] + 1) % 3), (v, p, q) => v.with(p, v[q])],
    rename: (v, P) => P.moved(v),
  },
  pointers: {
    domain: (P) => array(P, optional(P)),
    first: (n) => Array(n).fill(null),
    tests: [(v, p) => v[p] === null, (v, p, q) => v[q] !== p],
    updates: [(v, p, q) => v.with(p, q), (v, p, q) => v.with(p, v[q])],
    rename: (v, P) => P.moved(v.map((it) => (it === null ? null : P[it]))),
  },
  members: {
    domain: (P) => setOf(P),
    first: () => finiteSet([]),
    tests: [(v, p) => !v.has(p), (v) => v.size < 2],
    updates: [(v, p) => v.add(p), (v, p, q) => v.delete(p).add(q)],
    rename: (v, P) => [...v].map((it) => P[it]).sort(),
  },
  messages: {
    domain: (P) => setOf({ from: P, to: P }),
    first: () => finiteSet([]),
    tests: [(v, p, q) => !v.has({ from: q, to: p }), (v) => v.size < 3],
    updates: [(v, p, q) => (v.size < 4 ? v.add({ from: p, to: q }) : v), (v, p) => v.filter(({ to }) => to !== p)],
    rename: (v, P) => [...v].map(({ from, to }) => `${P[from]}>${P[to]}`).sort(),
  },
  queue: {
    domain: (P) => listOf(P, 2),
    first: () => [],
    tests: [(v, p) => !v.includes(p), (v, p) => v.length === 0 || v[0] === p],
    updates: [(v, p) => [...v, p].slice(-2), (v, p) => without(v, p)],
    rename: (v, P) => v.map((it) => P[it]),
  },
  holdings: {
    domain: (P, R) => array(P, { has: array(R, bool) }),
    first: (n) => Array.from({ length: n }, () => ({ has: [false, false] })),
    tests: [(v, p, _, r) => !v[p].has[r], (v, _, __, r) => v.filter(({ has }) => has[r]).length < 2],
    updates: [(v, p, _, r) => v.with(p, { has: v[p].has.with(r, !v[p].has[r]) })],
    rename: (v, P, R) => P.moved(v.map(({ has }) => R.moved(has))),
  },
  ballot: {
    domain: (P, R) => optional({ about: R, votes: setOf(P), marks: array(P, bool) }),
    first: () => null,
    tests: [(v) => v === null, (v, p) => v?.votes.has(p) !== true],
    updates: [
      (v, p, q, r, n) => ({
        about: r,
        votes: (v?.votes ?? finiteSet([])).add(p),
        marks: Array(n).fill(false).with(q, true),
      }),
      () => null,
    ],
    rename: (v, P, R) => v && [R[v.about], [...v.votes].map((it) => P[it]).sort(), P.moved(v.marks)],
  },
};

export const symmetricBlueprints = fc
  .subarray(Object.keys(FEATURES), { minLength: 1, maxLength: 2 })
  .chain((features) => {
    const use = fc.record({ feature: fc.constantFrom(...features), which: fc.nat(1) });
    const rule = fc.record({
      tests: fc.array(use, { maxLength: 2 }),
      updates: fc.array(use, { minLength: 1, maxLength: 2 }),
    });
    const n = features.length === 1 ? fc.constantFrom(3, 4, 4) : fc.constantFrom(2, 3);
    return fc.record({
      n,
      features: fc.constant(features),
      rules: fc.array(rule, { minLength: 1, maxLength: 3 }),
      invariant: use,
    });
  });

const count = (n) => [...Array(n).keys()];
const pick = (list, which) => list[which % list.length];
const triples = (n) => count(n).flatMap((p) => without(count(n), p).flatMap((q) => [0, 1].map((r) => [p, q, r])));
const passes = ({ feature, which }, s, triple) => pick(FEATURES[feature].tests, which)(s[feature], ...triple);
const isSafe = ({ n, invariant }, s) => triples(n).some((triple) => passes(invariant, s, triple));

function actionsOf({ n, rules }) {
  return rules.flatMap(({ tests, updates }, i) =>
    triples(n).map((triple) => ({
      name: `rule ${i}(${triple})`,
      guard: (s) => tests.every((test) => passes(test, s, triple)),
      statement: (s, next) => {
        for (const { feature, which } of updates)
          next[feature] = pick(FEATURES[feature].updates, which)(s[feature], ...triple, n);
      },
    })),
  );
}

export function symmetricSpecOf(blueprint, name = "symmetric") {
  return spec(name, () => {
    const [processes, resources] = [ids(blueprint.n), ids(2)];
    const m = model(
      Object.fromEntries(blueprint.features.map((it) => [it, FEATURES[it].domain(processes, resources)])),
    );
    for (const { name, guard, statement } of actionsOf(blueprint)) m.action(name, guard, statement);
    m.invariant("safe", (s) => isSafe(blueprint, s));
    return m;
  });
}

function renamings(n) {
  const orders = (items) =>
    items.length === 0 ? [[]] : items.flatMap((it) => orders(without(items, it)).map((rest) => [it, ...rest]));
  return orders(count(n)).map((order) =>
    Object.assign(order, { moved: (list) => count(n).map((i) => list[order.indexOf(i)]) }),
  );
}

/** Explores every state on plain values, and tries every renaming on each. */
export function bruteForce(blueprint) {
  const { n, features } = blueprint;
  const actions = actionsOf(blueprint);
  const group = renamings(n).flatMap((P) => renamings(2).map((R) => [P, R]));
  const keyOf = (s, [P, R] = group[0]) => JSON.stringify(features.map((it) => FEATURES[it].rename(s[it], P, R)));
  const first = Object.fromEntries(features.map((it) => [it, FEATURES[it].first(n)]));
  const seen = new Map([[keyOf(first), { s: first, depth: 0 }]]);
  const shortest = { safe: null, "deadlock freedom": null };
  for (const { s, depth } of seen.values()) {
    const enabled = actions.filter(({ guard }) => guard(s));
    if (!isSafe(blueprint, s)) shortest.safe ??= depth;
    if (enabled.length === 0) shortest["deadlock freedom"] ??= depth;
    for (const { statement } of enabled) {
      const next = { ...s };
      statement(s, next);
      if (!seen.has(keyOf(next))) seen.set(keyOf(next), { s: next, depth: depth + 1 });
    }
    if (seen.size > 1500) return null;
  }
  const orbits = new Set([...seen.values()].map(({ s }) => group.map((renaming) => keyOf(s, renaming)).sort()[0]));
  return { states: seen.size, orbits: orbits.size, shortest };
}

export const shortestOf = ({ claims }) =>
  Object.fromEntries(claims[0].checks.map(({ name, trace }) => [name, trace && trace.steps.length - 1]));
