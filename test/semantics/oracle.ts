// What a spec means: its functions run on plain objects made afresh for each call. It imports nothing of the checker.
import * as Immutable from "immutable";

const isPlain = (it) => Array.isArray(it) || (it !== null && typeof it === "object" && it.constructor === Object);

function copy(value, finish = (it) => it) {
  if (!isPlain(value)) return value;
  if (Array.isArray(value)) return finish(Array.from(value, (it) => copy(it, finish)));
  return finish(Object.fromEntries(Object.entries(value).map(([name, it]) => [name, copy(it, finish)])));
}

const frozen = (value) => copy(value, Object.freeze);

/** Equal values have equal texts. Keys here are digits or records of digits, so texts also sort as domains do. */
function textOf(value) {
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value) || Immutable.List.isList(value)) return `[${Array.from(value, textOf)}]`;
  return `{${Array.from(isPlain(value) ? Object.entries(value) : value, textOf).sort()}}`;
}

const equal = (a, b) => textOf(a) === textOf(b);
const sortedBy = (items, keyOf) => items.toSorted((a, b) => (textOf(keyOf(a)) < textOf(keyOf(b)) ? -1 : 1));

class Listed {
  constructor(items, keyOf = (it) => it) {
    this.items = sortedBy(items, keyOf);
  }
  [Symbol.iterator]() {
    return this.items.values();
  }
  get size() {
    return this.items.length;
  }
  isEmpty() {
    return this.size === 0;
  }
  has(wanted) {
    return this.items.some((it) => equal(it, wanted));
  }
  clear() {
    return new this.constructor([]);
  }
  equals(other) {
    return equal(this, other);
  }
  toJSON() {
    return this.items;
  }
}

class PlainSet extends Listed {
  add(element) {
    return this.has(element) ? this : new PlainSet([...this, frozen(element)]);
  }
  delete(element) {
    return this.filter((it) => !equal(it, element));
  }
  union(elements) {
    return [...elements].reduce((set, it) => set.add(it), this);
  }
  subtract(elements) {
    return [...elements].reduce((set, it) => set.delete(it), this);
  }
  intersect(elements) {
    return finiteSet([...elements].filter((it) => this.has(it)));
  }
  filter(test) {
    return new PlainSet(this.items.filter((it) => test(it)));
  }
  map(change) {
    return finiteSet(this.items.map((it) => change(it)));
  }
  some(test) {
    return this.items.some((it) => test(it));
  }
  every(test) {
    return this.items.every((it) => test(it));
  }
  find(test) {
    return this.items.find((it) => test(it));
  }
  count(test) {
    return this.filter(test).size;
  }
  maxBy(score) {
    const scores = this.items.map((it) => score(it));
    return this.items[scores.indexOf(Math.max(...scores))];
  }
  minBy(score) {
    return this.maxBy((it) => -score(it));
  }
}

class PlainMap extends Listed {
  constructor(pairs) {
    super(pairs, ([key]) => key);
  }
  has(key) {
    return this.get(key) !== undefined;
  }
  get(key) {
    return this.items.find(([it]) => equal(it, key))?.[1];
  }
  set(key, value) {
    const kept = this.keys().find((it) => equal(it, key)) ?? frozen(key);
    return new PlainMap([...this.delete(key), [kept, frozen(value)]]);
  }
  delete(key) {
    return new PlainMap(this.items.filter(([it]) => !equal(it, key)));
  }
  keys() {
    return this.items.map(([key]) => key);
  }
  values() {
    return this.items.map(([, value]) => value);
  }
  entries() {
    return [...this];
  }
}

/** The copies of an element are one object. */
class PlainBag extends Listed {
  copies(element) {
    return this.items.filter((it) => equal(it, element)).length;
  }
  add(element) {
    return new PlainBag([...this, this.items.find((it) => equal(it, element)) ?? frozen(element)]);
  }
  delete(element) {
    const at = this.items.findIndex((it) => equal(it, element));
    return new PlainBag(this.items.filter((_, i) => i !== at));
  }
  some(test) {
    return [...new Set(this)].some((it) => test(it));
  }
  every(test) {
    return [...new Set(this)].every((it) => test(it));
  }
}

const finiteSet = (elements) => new PlainSet([]).union(elements);
const finiteMap = (pairs) => [...pairs].reduce((map, [key, value]) => map.set(key, value), new PlainMap([]));
const bag = (elements) => [...elements].reduce((made, it) => made.add(it), new PlainBag([]));
const range = (count) => Array.from({ length: count }, (_, i) => i);

/** An equal value that shares no object with the given one. */
function afresh(value) {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return Object.freeze(value.map(afresh));
  if (value instanceof PlainBag) return bag(value);
  if (value instanceof Listed) return new value.constructor(value.items.map(afresh));
  if (Immutable.isRecord(value)) return new value.constructor(Array.from(value, afresh));
  if (Immutable.isImmutable(value)) return value.constructor(Array.from(value, afresh));
  return Object.freeze(Object.fromEntries(Object.entries(value).map(afresh)));
}

/** A domain is only its first value here, and the parts that are variables of their own. */
class Domain {
  constructor(first, parts = null) {
    Object.assign(this, { first, parts });
  }
}

function domainOf(shape) {
  if (shape instanceof Domain) return shape;
  const parts = Object.entries(shape).map(([name, it]) => [name, domainOf(it)]);
  const first = Object.assign(
    Array.isArray(shape) ? [] : {},
    Object.fromEntries(parts.map(([name, it]) => [name, it.first])),
  );
  return new Domain(first, parts);
}

/** Assigning to a variable copies, so that no two positions share an object. */
function writable({ parts }, value) {
  if (parts === null) return copy(afresh(value));
  const made = Array.isArray(value) ? [] : {};
  for (const [name, part] of parts) {
    let held = writable(part, value[name]);
    Object.defineProperty(made, name, { enumerable: true, get: () => held, set: (it) => (held = writable(part, it)) });
  }
  return made;
}

const NO_OPTIONS = Symbol("nothing to choose");

/** The states that `run(next, choose)` can make. */
function outcomes(domain, state, run, picks = []) {
  const next = writable(domain, state);
  const counts = [];
  const choose = (given) => {
    const options = [...given];
    if (options.length === 0) throw NO_OPTIONS;
    return options[picks[counts.push(options.length) - 1] ?? 0];
  };
  const made = [];
  try {
    run(next, choose);
    made.push(copy(next));
  } catch (thrown) {
    if (thrown !== NO_OPTIONS) throw thrown;
  }
  for (let at = picks.length; at < counts.length; at++) {
    const before = range(at).map((i) => picks[i] ?? 0);
    for (let pick = 1; pick < counts[at]; pick++) made.push(...outcomes(domain, state, run, [...before, pick]));
  }
  return made;
}

function model(variables) {
  const m = { domain: domainOf(variables), actions: [], invariants: [], steps: [], start: () => {} };
  return Object.assign(m, {
    init: (start) => (m.start = start),
    action: (_, guard, statement) => m.actions.push({ guard, statement }),
    invariant: (name, test) => m.invariants.push({ name, test }),
    step: (name, test) => m.steps.push({ name, test }),
    terminal: () => {},
  });
}

/** Stands in for the checker's package. */
export const PLAIN_LIBRARY = {
  model,
  equal,
  range,
  finiteSet,
  finiteMap,
  bag,
  bool: new Domain(false),
  int: (min) => new Domain(min),
  optional: () => new Domain(null),
  union: (first) => new Domain(domainOf(first).first),
  array: (length, element) => domainOf(range(length).map(() => element)),
  listOf: () => new Domain([]),
  setOf: () => new Domain(finiteSet([])),
  mapOf: () => new Domain(finiteMap([])),
  bagOf: () => new Domain(bag([])),
  value: (first) => new Domain(first),
};

/** The count of states, the depth, and the length of each shortest violation. Null beyond `mostStates`. */
export function explore({ domain, start, actions, invariants, steps }, mostStates) {
  const seen = new Set();
  const unseen = (state) => seen.size < seen.add(textOf(state)).size;
  const violations = {};
  let depth = -1;
  for (let level = outcomes(domain, domain.first, start).filter(unseen); level.length > 0; ) {
    depth++;
    const following = [];
    for (const state of level) {
      for (const { name, test } of invariants) if (!test(afresh(state))) violations[name] ??= depth;
      for (const { guard, statement } of actions) {
        if (!guard(afresh(state))) continue;
        for (const after of outcomes(domain, state, (next, choose) => statement(afresh(state), next, choose))) {
          for (const { name, test } of steps) if (!test(afresh(state), afresh(after))) violations[name] ??= depth + 1;
          if (unseen(after)) following.push(after);
        }
      }
      if (seen.size > mostStates) return null;
    }
    level = following;
  }
  return { states: seen.size, depth, violations };
}
