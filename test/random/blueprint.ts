// Random small models as plain data. build.ts makes a spec of one, and reference.ts checks it without the product.
import fc from "fast-check";

export const FORMS = [
  "int",
  "negative",
  "oneOf",
  "optional",
  "array",
  "record",
  "set",
  "list",
  "union",
  "huge",
  "value",
];

const percent = (chance) => fc.integer({ min: 0, max: 99 }).map((roll) => roll >= 100 - chance);
const upTo = (most, item, least = 0) => fc.array(item, { minLength: least, maxLength: most, size: "max" });

/** `open` allows the value(…) domain, which the symbolic engine refuses. */
export function blueprints({ open }) {
  const form = fc.constantFrom(...(open ? FORMS : FORMS.slice(0, -1)));
  return upTo(3, fc.record({ form, size: fc.integer({ min: 2, max: 4 }) }), 1).chain((variables) => {
    const variable = fc.nat(variables.length - 1);
    // True where the variable's value has its bit in `mask`.
    const atom = fc.record({ variable, mask: fc.integer({ min: 1, max: 15 }) });
    const predicate = fc.record({ any: fc.boolean(), atoms: upTo(2, atom, 1) });
    const likely = fc.record({ any: fc.constant(true), atoms: upTo(3, atom, 2) });
    const assignment = fc.record({
      to: variable,
      from: fc.option(variable, { freq: 3 }),
      offsets: fc.oneof({ weight: 12, arbitrary: upTo(2, fc.nat(3), 1) }, { weight: 1, arbitrary: fc.constant([]) }),
    });
    const effect = { guard: fc.oneof(predicate, likely), assignments: upTo(2, assignment, 1) };
    const action = fc.record({
      ...effect,
      fair: fc.constantFrom("weak", "weak", "strong", "strong", "none"),
      grouped: percent(25),
    });
    const fault = fc.record({ ...effect, faultClass: fc.constantFrom("a", "b"), recurring: fc.boolean() });
    const selection = upTo(2, fc.nat(7), 1);
    const formula = (depth) => {
      const leaf = fc.oneof(
        { weight: 4, arbitrary: fc.record({ op: fc.constant("state"), predicate }) },
        { weight: 1, arbitrary: fc.record({ op: fc.constant("taken"), selection }) },
      );
      if (depth === 0) return leaf;
      const inner = formula(depth - 1);
      const unary = fc.record({
        op: fc.constantFrom("always", "eventually", "always", "eventually", "not"),
        of: inner,
      });
      const binary = fc.record({
        op: fc.constantFrom("and", "or", "implies", "until", "leadsTo"),
        left: inner,
        right: inner,
      });
      const twice = fc
        .record({ op: fc.constantFrom("always", "eventually"), of: inner })
        .map(({ op, of }) => ({ op, of: { op: op === "always" ? "eventually" : "always", of } }));
      return fc.oneof(leaf, unary, binary, depth === 1 ? twice : binary);
    };
    const claim = fc.record({
      tolerance: fc.constantFrom("fail-safe", "masking", "nonmasking", "stabilizing"),
      faults: fc.subarray(["a", "b"]),
      legitimate: fc.oneof(fc.constant(null), predicate, fc.record({ reachableUnder: fc.subarray(["a", "b"]) })),
      within: fc.option(likely, { freq: 2 }),
      round: fc.option(selection, { freq: 3 }),
    });
    return fc
      .record({
        variables: fc.constant(variables),
        padding: fc.constantFrom(0, 0, 0, 2, 13),
        init: upTo(
          1,
          assignment.map((it) => ({ ...it, from: null, offsets: [...it.offsets, 0] })),
        ),
        actions: upTo(5, action, 1),
        faults: upTo(3, fault),
        terminal: fc.option(predicate, { freq: 2 }),
        bound: percent(10).chain((bounded) => (bounded ? likely : fc.constant(null))),
        invariants: upTo(2, likely),
        steps: upTo(1, fc.record({ before: likely, after: likely })),
        reachable: upTo(1, predicate),
        temporal: upTo(3, fc.oneof(formula(1), formula(2), formula(2))),
        claims: upTo(2, claim),
      })
      .map(tidy);
  });
}

/** Models with a fault and many formulas of the shapes that people write, which plain chance seldom builds. */
export const livenessBlueprints = blueprints({ open: false })
  .filter(({ faults, actions }) => faults.length > 0 && actions.length > 1)
  .chain((blueprint) => {
    const atom = fc.record({ variable: fc.nat(blueprint.variables.length - 1), mask: fc.integer({ min: 1, max: 14 }) });
    const state = atom.map((it) => ({ op: "state", predicate: { any: true, atoms: [it] } }));
    const [always, eventually, not] = ["always", "eventually", "not"].map((op) => (of) => ({ op, of }));
    const [leadsTo, until, implies] = ["leadsTo", "until", "implies"].map((op) => (left, right) => ({
      op,
      left,
      right,
    }));
    return fc.tuple(state, state, state).map(([p, q, r]) => {
      const temporal = [
        eventually(p),
        leadsTo(p, q),
        leadsTo(q, always(r)),
        not(until(p, q)),
        not(always(until(q, r))),
        always(implies(r, until(q, p))),
        implies(always(eventually(p)), always(eventually(q))),
      ];
      return { ...blueprint, temporal, bound: null, invariants: [], steps: [], reachable: [], claims: [] };
    });
  });

const anyState = (variables) => {
  const atom = fc.record({ variable: fc.nat(variables.length - 1), mask: fc.integer({ min: 1, max: 15 }) });
  return fc.record({ any: fc.constant(true), atoms: upTo(3, atom, 1) });
};
const isMasking = ({ tolerance }) => tolerance === "masking" || tolerance === "fail-safe";

/** The abstract model is the concrete one with other fairness, and now and then an action less or other domains. */
function refinementsOf({ variables, actions, faults, ...concrete }) {
  const table = ({ size }) =>
    fc.oneof(
      { weight: 6, arbitrary: fc.constant([0, 1, 2, 3]) },
      { weight: 1, arbitrary: upTo(size, fc.nat(size - 1), size) },
    );
  const variable = ({ size }) => fc.record({ size: fc.constant(size), form: fc.constantFrom(...FORMS) });
  const action = (it) => fc.constantFrom("weak", "strong", "none").map((fair) => ({ ...it, fair, grouped: false }));
  const mostOf = (items) => fc.nat(5 * items.length).map((left) => items.filter((_, i) => i !== left));
  const bare = { invariants: [], steps: [], reachable: [], temporal: [], claims: [], bound: null };
  return fc.record({
    tables: fc.tuple(...variables.map(table)),
    fairness: percent(85),
    abstract: fc
      .record({
        variables: fc.tuple(...variables.map(variable)),
        actions: fc.tuple(...actions.map(action)).chain((all) => (all.length > 1 ? mostOf(all) : fc.constant(all))),
        faults: mostOf(faults),
      })
      .map((changed) => ({ ...concrete, ...bare, ...changed })),
  });
}

/** Models with a constraint, an inductive invariant or a refinement, or several of them. */
export const declaringBlueprints = blueprints({ open: false }).chain((blueprint) => {
  const { variables, padding } = blueprint;
  const isEnumerable = padding === 0 && variables.every(({ form }) => form !== "huge");
  const holdsAtFirst = (it) => it && { ...it, atoms: [...it.atoms, { variable: 0, mask: 1 }] };
  return fc
    .record({
      constraint: fc.option(anyState(variables), { freq: 2 }).map(holdsAtFirst),
      inductive: isEnumerable ? fc.option(anyState(variables), { freq: 3 }) : fc.constant(null),
      refines: fc.option(refinementsOf(blueprint), { freq: 4 }),
    })
    .map((declared) => ({
      ...blueprint,
      ...declared,
      bound: null,
      claims: blueprint.claims.filter((claim) => !declared.constraint || isMasking(claim)),
    }));
});

/** Removes what would be an error in the build. */
function tidy(blueprint) {
  const classes = blueprint.faults.map(({ faultClass }) => faultClass);
  const known = (names) => names.filter((name) => classes.includes(name));
  const enumerable =
    blueprint.padding === 0 && blueprint.variables.every(({ form }) => form !== "value" && form !== "huge");
  const groupFairness = blueprint.actions.find(({ grouped }) => grouped)?.fair;
  const claims = blueprint.claims.map((claim) => {
    const tolerance = claim.tolerance === "stabilizing" && !enumerable ? "nonmasking" : claim.tolerance;
    const { legitimate, within } = claim;
    return {
      ...claim,
      tolerance,
      faults: known(claim.faults),
      legitimate: legitimate?.reachableUnder ? { reachableUnder: known(legitimate.reachableUnder) } : legitimate,
      within: within && { ...within, atoms: [...within.atoms, { variable: 0, mask: 1 }] },
    };
  });
  return {
    ...blueprint,
    claims,
    actions: blueprint.actions.map((it) => (it.grouped ? { ...it, fair: groupFairness } : it)),
  };
}

export const namesOf = ({ actions, faults }) => [
  ...actions.map((_, i) => `act(${i})`),
  ...faults.map((_, i) => `fault(${i})`),
];

export function selected(blueprint, selection) {
  const names = namesOf(blueprint);
  return selection.map((i) => names[i % names.length]);
}

/** `read` gives a variable's value as a number. */
export function holds({ any, atoms }, read) {
  const test = ({ variable, mask }) => ((mask >> read(variable)) & 1) === 1;
  return any ? atoms.some(test) : atoms.every(test);
}

export function samples(arbitrary, count, seed) {
  return fc.sample(arbitrary, { numRuns: count, seed, unbiased: true });
}
