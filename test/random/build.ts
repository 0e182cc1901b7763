import * as mc from "guarded-mc";
import { List } from "immutable";
import { holds, namesOf, selected } from "./blueprint.ts";

const WORDS = ["zero", "one", "two", "three"];
const same = (value) => value;

/** Each form stores the numbers below `size` in another kind of domain, which has exactly that many values. */
const FORMS = {
  int: (size) => ({ domain: mc.int(0, size - 1), encode: same, decode: same }),
  negative: (size) => ({ domain: mc.int(-2, size - 3), encode: (n) => n - 2, decode: (v) => v + 2 }),
  oneOf: (size) => ({
    domain: mc.oneOf(...WORDS.slice(0, size)),
    encode: (n) => WORDS[n],
    decode: (v) => WORDS.indexOf(v),
  }),
  optional: (size) => ({
    domain: mc.optional({ n: mc.int(1, size - 1) }),
    encode: (n) => (n ? { n } : null),
    decode: (v) => v?.n ?? 0,
  }),
  array: (size) => ({ domain: mc.array(1, mc.int(0, size - 1)), encode: (n) => [n], decode: ([n]) => n }),
  record: (size) => ({
    domain: { inner: { n: mc.int(0, size - 1) } },
    encode: (n) => ({ inner: { n } }),
    decode: (v) => v.inner.n,
  }),
  set: (size) => {
    if (size === 3) return FORMS.int(size);
    const weights = size === 2 ? [1] : [1, 2];
    return {
      domain: mc.setOf(mc.oneOf(...weights)),
      encode: (n) => mc.finiteSet(weights.filter((weight) => n & weight)),
      decode: (v) => [...v].reduce((sum, weight) => sum + weight, 0),
    };
  },
  list: (size) => ({
    domain: mc.listOf(mc.oneOf("x"), size - 1),
    encode: (n) => Array(n).fill("x"),
    decode: (v) => v.length,
  }),
  union: (size) => ({
    domain: mc.union(mc.oneOf("none", 1), mc.int(1, size - 1)),
    encode: (n) => n || "none",
    decode: (v) => (v === "none" ? 0 : v),
  }),
  huge: () => ({ domain: mc.int(0, 1e9), encode: (n) => n * 333_333_333, decode: (v) => v / 333_333_333 }),
  value: () => ({ domain: mc.value(List()), encode: (n) => List(mc.range(n)), decode: (v) => [...v].length }),
};

const codecsOf = ({ variables }) => variables.map(({ form, size }) => FORMS[form](size));

/** A state of a trace as the numbers that it stands for. */
export const numbersOf = (blueprint, state) => codecsOf(blueprint).map(({ decode }, i) => decode(state[`v${i}`]));

export const specOf = (blueprint, name = "random") => mc.spec(name, () => modelOf(blueprint));

function modelOf(blueprint) {
  const codecs = codecsOf(blueprint);
  const variables = Object.fromEntries(codecs.map(({ domain }, i) => [`v${i}`, domain]));
  // Padding is never written. It pushes the other variables into later words of the packed state.
  const m = mc.model({ padding: mc.array(blueprint.padding, mc.int(0, 1e9)), ...variables });
  const read = (s, variable) => codecs[variable].decode(s[`v${variable}`]);
  const test = (predicate) => (s) => holds(predicate, (variable) => read(s, variable));
  const selector = (selection) => (action) => selected(blueprint, selection).includes(action.name);
  const run = (assignments) => (s, next, choose) => {
    for (const { to, from, offsets } of assignments) {
      const number = ((from === null ? 0 : read(s, from)) + choose(offsets)) % blueprint.variables[to].size;
      next[`v${to}`] = codecs[to].encode(number);
    }
  };
  const formula = (it) => {
    if (it.op === "state") return test(it.predicate);
    if (it.op === "taken") return mc.taken(selector(it.selection));
    const combinator = Reflect.get(mc, it.op);
    return it.of ? combinator(formula(it.of)) : combinator(formula(it.left), formula(it.right));
  };

  const names = namesOf(blueprint);
  m.init((first, choose) => run(blueprint.init)(first, first, choose));
  for (const [i, { guard, assignments, fair, grouped }] of blueprint.actions.entries()) {
    m.action(names[i], test(guard), run(assignments), { fair, group: grouped ? "group" : undefined });
  }
  for (const [i, { guard, assignments, faultClass, recurring }] of blueprint.faults.entries()) {
    m.fault(faultClass, `fault(${i})`, test(guard), run(assignments), { recurring });
  }
  if (blueprint.terminal) m.terminal(test(blueprint.terminal));
  if (blueprint.bound) m.bound("bound", test(blueprint.bound));
  if (blueprint.constraint) m.constraint("constraint", test(blueprint.constraint));
  if (blueprint.inductive) m.inductive("inductive", test(blueprint.inductive));
  if (blueprint.refines) {
    const { abstract, tables, fairness } = blueprint.refines;
    const images = codecsOf(abstract).map(({ encode }, i) => (s) => [`v${i}`, encode(tables[i][read(s, i)])]);
    const map = (s) => ({ padding: s.padding, ...Object.fromEntries(images.map((image) => image(s))) });
    m.refines("refines", modelOf(abstract), map, { fairness });
  }
  for (const [i, it] of blueprint.invariants.entries()) m.invariant(`invariant ${i}`, test(it));
  for (const [i, it] of blueprint.steps.entries())
    m.step(`step ${i}`, (s, next) => test(it.before)(s) || test(it.after)(next));
  for (const [i, it] of blueprint.reachable.entries()) m.reachable(`reachable ${i}`, test(it));
  for (const [i, it] of blueprint.temporal.entries()) m.temporal(`temporal ${i}`, formula(it));
  for (const { tolerance, faults, legitimate, within, round } of blueprint.claims) {
    const recovery = {
      legitimate: legitimate?.atoms ? test(legitimate) : (legitimate ?? undefined),
      round: round ? selector(round) : undefined,
    };
    const options = { nonmasking: recovery, stabilizing: { ...recovery, within: within ? test(within) : undefined } };
    m.tolerates(faults, tolerance, options[tolerance]);
  }
  return m;
}
