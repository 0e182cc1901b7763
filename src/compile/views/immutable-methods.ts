// The methods of Immutable.js values that work on ids. Each answers exactly as the library would, down to returning
// the same object where nothing changes, or else leaves the call to the library.
import { Map as ImmutableMap, isCollection, isImmutable } from "immutable";
import { ABSENT } from "../../model/collections/entries.ts";
import { compare, kindOf } from "../../model/values.ts";
import { Mode, Op, THREW } from "../trees/operations.ts";
import { branch, compute, isKnown, type Operand } from "../trees/recorder.ts";
import { Tag } from "../values/tags.ts";
import { HANDLE, LONGEST_ORDERED, NO_ID } from "../values/value-pool.ts";
import { type Derivation, ImmutableHandle, type Method, type Methods, watching } from "./immutable-values.ts";
import { operandOf, soughtId } from "./stored.ts";

type Handle = ImmutableHandle;
type Real = ImmutableMap<unknown, unknown> & Record<string, Method>;
type Callback = (value: unknown, key: unknown, whole: object) => unknown;

/** Leaves the call to the library. */
const LIBRARY = Symbol("left to the library");

const ITERATOR: object = Object.getPrototypeOf(ImmutableMap([[0, 0]]).keys());

/** The same as `it`, but for one update of the real value. */
function updated(it: Handle, name: string, args: unknown[], differences: Partial<Derivation>): Derivation {
  return {
    depend: () => it.depend(),
    build: () => (it.prototype[name] as Method).apply(it.real(), args) as object,
    key: (id) => it.keyAt(id),
    value: (key) => it.valueAt(key),
    peek: (key) => it.peek(key),
    ...differences,
  };
}

/** `at` is a key's id, or a position. */
function assigned(it: Handle, at: number, key: unknown, value: unknown): Partial<Derivation> {
  const { pool } = it.decoder;
  const isKeyed = it.tag === Tag.Set || it.tag === Tag.Map;
  const isIt = (other: number): boolean => other === at || (isKeyed && pool.likeness(other) === pool.likeness(at));
  return {
    key: (id) => (isIt(id) ? key : it.keyAt(id)),
    value: (other) => (isIt(other) ? value : it.valueAt(other)),
    peek: (other) => (isIt(other) ? value : it.peek(other)),
  };
}

/** Whether `value` is the very thing at a key, so that putting it there changes nothing. */
function holdsAlready(it: Handle, at: number, value: unknown, id: Operand): boolean {
  if (typeof value === "object" && value !== null) return it.peek(at) === value && it.ask(Op.has, at) === 1;
  return !Number.isNaN(value) && branch(compute(it.decoder.operations, Op.alike, it.edit(Op.get, at), id)) === 1;
}

function sought(it: Handle, key: unknown): number {
  const id = soughtId(it.decoder, null, key);
  if (id !== NO_ID || !["record", "array"].includes(kindOf(key))) return id;
  it.depend();
  const isTwin = (other: unknown): boolean => isImmutable(other) && compare((other as Real).toJS(), key) === 0;
  if (it.keyIds().some((other) => isTwin(it.keyAt(other)))) it.decoder.warnOfIdentity();
  return id;
}

function has(it: Handle, key: unknown): unknown {
  const id = sought(it, key);
  return id === NO_ID ? LIBRARY : it.ask(Op.has, id) === 1;
}

function remove(it: Handle, key: unknown): unknown {
  const id = sought(it, key);
  if (id === NO_ID) return LIBRARY;
  if (it.ask(Op.has, id) === 0) return it.proxy;
  return it.derive(it.edit(Op.drop, id), updated(it, "remove", [key], assigned(it, id, key, ABSENT)));
}

function add(it: Handle, member: unknown): unknown {
  const id = it.decoder.pool.idOf(member);
  if (id === NO_ID) return LIBRARY;
  if (holdsAlready(it, id, member, id)) return it.proxy;
  return it.derive(it.edit(Op.put, id), updated(it, "add", [member], assigned(it, id, member, member)));
}

function union(it: Handle, ...others: unknown[]): unknown {
  const [other] = others;
  // The union of an empty set may be the other set itself.
  const isListable =
    Array.isArray(other) || (isCollection(other) && kindOf(other) === "Set" && it.ask(Op.isLarger, 0) === 1);
  if (others.length !== 1 || !isListable || isKnown(it.id)) return LIBRARY;
  let made = it.proxy as Real;
  for (const member of other as Iterable<unknown>) made = made.add(member) as Real;
  return made;
}

function put(it: Handle, at: number, key: unknown, value: unknown): unknown {
  const id = operandOf(it.decoder, null, value);
  if (at === NO_ID || id === NO_ID) return LIBRARY;
  if (holdsAlready(it, at, value, id)) return it.proxy;
  return it.derive(it.edit(Op.put, at, id), updated(it, "set", [key, value], assigned(it, at, key, value)));
}

function tested(it: Handle, mode: number, args: unknown[]): ReturnType<Handle["search"]> {
  const [test] = args as [Callback];
  if (args.length !== 1) return undefined;
  return it.search(mode, test, (id) => {
    const key = it.keyAt(id);
    return test(it.tag === Tag.Set ? key : it.valueAt(id), key, it.proxy) ? 1 : 0;
  });
}

/** The order of the result follows from its members and from whether the value in the state is a long one. */
function filter(it: Handle, ...args: unknown[]): unknown {
  const origin = it.derivation === null ? it : it.derivation.filtered;
  const found = origin && tested(it, Mode.filter, args);
  if (!found) return LIBRARY;
  const { made } = found;
  const { decoder } = it;
  const isKept = (key: unknown): boolean =>
    decoder.operations.edits.get(branch(made), soughtId(decoder, null, key)) !== 0;
  const derivation: Derivation = {
    filtered: origin,
    depend: () => void [branch(made), origin.ask(Op.isLarger, LONGEST_ORDERED)],
    build: () => origin.real<Real>().filter((_, key) => isKept(key)),
    key: (id) => origin.keyAt(id),
    value: (key) => (branch(compute(decoder.operations, Op.has, made, key)) === 1 ? origin.valueAt(key) : ABSENT),
    peek: (key) => origin.peek(key),
  };
  return it.derive(made, derivation);
}

function find(it: Handle, ...args: unknown[]): unknown {
  const kept = filter(it, ...args);
  return kept === LIBRARY ? LIBRARY : (it.prototype.find as Method).call(kept as Real, () => true);
}

/**
 * The run does not depend on what the callback made, so a look inside ends the recording. The callback cannot be run
 * again for it, since what that reads may have changed by then.
 */
function mapValues(it: Handle, ...args: unknown[]): unknown {
  const [change] = args as [Callback];
  if (args.length !== 1 || typeof it.id === "number" || !it.id.recorder.searchesMaps) return LIBRARY;
  const { recorder } = it.id;
  const pairs: [unknown, unknown][] = [];
  const found = it.search(Mode.map, change, (id) => {
    const [key, before] = [it.keyAt(id), it.valueAt(id)];
    const after = change(before, key, it.proxy);
    pairs.push([key, after]);
    const made = after === before ? 0 : operandOf(it.decoder, null, after);
    return made === NO_ID ? THREW : made;
  });
  if (!found) return LIBRARY;
  if (found.answer === 0) return it.proxy;
  let real: Real | undefined;
  const build = (): Real => {
    recorder.lookedInsideMap ||= recorder.recording;
    recorder.recording = false;
    if (real) return real;
    const afters = ImmutableMap(pairs);
    real = (it.prototype.map as Method).call(it.proxy, (_: unknown, key: unknown) => afters.get(key)) as Real;
    return real;
  };
  const value = (key: number): unknown => build().get(it.decoder.pool.valueOf(key), ABSENT);
  return it.derive(found.made, { depend: build, build, key: (id) => it.keyAt(id), value, peek: value });
}

/** What an iterator knows of itself. */
export interface Iteration {
  readonly item: "key" | "value" | "pair";
  /** Uses it up and gives its collection, unless it has been advanced, or yields no keys and `any` is false. */
  take(any: boolean): Handle | null;
}

function iterating(name: string, item: Iteration["item"]): (it: Handle) => unknown {
  return (it) => {
    let inner: Iterator<unknown> | null = null;
    const iterator = Object.create(ITERATOR);
    iterator.next = (): unknown => {
      it.depend();
      inner ??= (it.prototype[name] as Method).call(it.proxy) as Iterator<unknown>;
      return inner.next();
    };
    const take = (any: boolean): Handle | null => {
      if (inner !== null || !(any || item === "key")) return null;
      inner = [][Symbol.iterator]();
      return it;
    };
    return Object.defineProperty(iterator, HANDLE, { value: { item, take } });
  };
}

function push(it: Handle, ...values: unknown[]): unknown {
  const id = values.length === 1 ? operandOf(it.decoder, null, values[0]) : NO_ID;
  if (id === NO_ID) return LIBRARY;
  const value = (at: number): unknown => (at === it.ask(Op.size) ? values[0] : it.valueAt(at));
  return it.derive(it.edit(Op.push, id), updated(it, "push", values, { value }));
}

function shorten(name: "shift" | "pop"): (it: Handle) => unknown {
  return (it) => {
    if (it.ask(Op.isLarger, 0) === 0) return LIBRARY;
    const value = (at: number): unknown =>
      name === "shift" ? it.valueAt(at + 1) : it.ask(Op.isLarger, at + 1) === 1 ? it.valueAt(at) : ABSENT;
    return it.derive(it.edit(Op.shorten, Number(name === "pop")), updated(it, name, [], { value }));
  };
}

function equals(it: Handle, other: unknown): unknown {
  const twin = (other as { [HANDLE]?: unknown } | null | undefined)?.[HANDLE];
  const isAlike = twin instanceof ImmutableHandle && twin.tag === it.tag;
  return isAlike ? it.ask(Op.alike, twin.id) === 1 : LIBRARY;
}

const orElse = (value: unknown, otherwise: unknown): unknown => (value === ABSENT ? otherwise : value);

type Table = Record<string, (it: Handle, ...args: never[]) => unknown>;

const HASHED: Table = { hashCode: (it) => it.hashCode() };
const ANY: Table = { ...HASHED, equals };
const COLLECTION: Table = { ...ANY, isEmpty: (it) => it.ask(Op.isLarger, 0) === 0 };
const KEYED: Table = {
  ...COLLECTION,
  has,
  remove,
  delete: remove,
  filter,
  find,
  keys: iterating("keys", "key"),
  some: (it, ...args) => [false, true][tested(it, Mode.someTrue, args)?.answer ?? -1] ?? LIBRARY,
  every: (it, ...args) => [true, false][tested(it, Mode.someFalse, args)?.answer ?? -1] ?? LIBRARY,
  count: (it, ...args) => (args.length === 0 ? it.ask(Op.size) : (tested(it, Mode.count, args)?.answer ?? LIBRARY)),
};

const TABLES: Readonly<Record<number, Table>> = {
  [Tag.Set]: {
    ...KEYED,
    add,
    union,
    includes: has,
    contains: has,
    values: iterating("values", "key"),
    get: () => LIBRARY,
  },
  [Tag.Map]: {
    ...KEYED,
    map: mapValues,
    values: iterating("values", "value"),
    entries: iterating("entries", "pair"),
    get(it, key, otherwise) {
      const id = sought(it, key);
      return id === NO_ID ? LIBRARY : orElse(it.valueAt(id), otherwise);
    },
    set: (it, key, value) => put(it, it.decoder.pool.idOf(key), key, value),
  },
  [Tag.List]: {
    ...COLLECTION,
    push,
    shift: shorten("shift"),
    pop: shorten("pop"),
    get(it, index: number, otherwise) {
      if (index !== (index | 0)) return LIBRARY;
      const at = index < 0 ? it.ask(Op.size) + index : index + 0;
      return at < 0 || at >= 2 ** 30 ? otherwise : orElse(it.valueAt(at), otherwise);
    },
  },
  [Tag.Stack]: HASHED,
  [Tag.OrderedSet]: HASHED,
  [Tag.OrderedMap]: HASHED,
  [Tag.Record]: {
    ...ANY,
    get(it, key) {
      const field = it.recordClass?.fields.get(key);
      return field === undefined ? LIBRARY : it.valueAt(field);
    },
    // Undefined stands for the default.
    set: (it, key, value) =>
      it.isPiecewise && value !== undefined ? put(it, it.recordClass?.fields.get(key) ?? NO_ID, key, value) : LIBRARY,
  },
};

/** The result of a search as one step, or undefined if it cannot be one. */
export function searchedFor(it: Handle, name: "some" | "every" | "filter", test: unknown): unknown {
  const answer = KEYED[name](it, test as never);
  return answer === LIBRARY ? undefined : answer;
}

const RETURNS_AN_UPDATE = ["add", "union", "set", "remove", "delete", "filter", "map", "push", "pop", "shift"];

function methodOf(name: string, answer: Table[string]): Method {
  return function (...args) {
    const it = (this as { [HANDLE]?: unknown })[HANDLE];
    const result = it instanceof ImmutableHandle ? answer(it, ...(args as never[])) : LIBRARY;
    if (result !== LIBRARY) return result;
    const library: Method = Object.getPrototypeOf(this)[name];
    return (RETURNS_AN_UPDATE.includes(name) ? watching(library) : library).apply(this, args);
  };
}

/** For each tag. */
export const IMMUTABLE_METHODS: readonly (Methods | undefined)[] = Array.from(
  { length: Tag.Record + 1 },
  (_, tag) =>
    TABLES[tag] && new Map(Object.entries(TABLES[tag]).map(([name, answer]) => [name, methodOf(name, answer)])),
);
