// Compares what an implementation shows of its state with a state of the spec.
import { listed, SpecError } from "../../model/errors.ts";
import { kindOf, show } from "../../model/values.ts";
import { toJson } from "../../properties/json-values.ts";
import type { Json, TraceStep } from "../../properties/results.ts";
import { matches } from "../logged-values.ts";

type State = TraceStep["state"];

const inOrder = (items: Json[]): Json[] =>
  items
    .map((item) => [JSON.stringify(item), item] as const)
    .sort(([a], [b]) => (a < b ? -1 : Number(a > b)))
    .map(([, item]) => item);

/** One form for a spec's values and native ones. `sets` and `pattern` are as in `Trace.sets`. */
function comparable(value: unknown, sets: readonly string[], pattern: string): Json {
  if (typeof value !== "object" || value === null) return toJson(value);
  const kind = kindOf(value);
  if (kind === "Record" || !(Symbol.iterator in value)) {
    const fields = kind === "Record" ? [...(value as Iterable<[string, unknown]>)] : Object.entries(value);
    fields.sort(([a], [b]) => (a < b ? -1 : 1));
    return Object.fromEntries(fields.map(([key, held]) => [key, comparable(held, sets, `${pattern}.${key}`)]));
  }
  const items = Array.from(value as Iterable<unknown>, (item) => comparable(item, sets, `${pattern}[]`));
  if (value instanceof Map || kind.endsWith("Map")) return { "#map": inOrder(items) };
  return value instanceof Set || /(Set|Bag)$/.test(kind) || sets.includes(pattern) ? { "#set": inOrder(items) } : items;
}

/** A variable in which an implementation differs from its spec. */
export interface Difference {
  readonly variable: string;
  readonly expected: Json;
  readonly actual: Json;
}

/** Compares the variables that a projection has with those of a decoded state. */
export function differences(state: object, projection: unknown, sets: readonly string[]): Difference[] {
  if (kindOf(projection) !== "record" || Object.keys(projection as object).length === 0)
    throw new SpecError(
      `project must return an object with some of the spec's variables, but returned ${show(projection)}`,
    );
  return Object.entries(projection as State).flatMap(([variable, held]) => {
    if (!Object.hasOwn(state, variable))
      throw new SpecError(`project returned "${variable}", but the spec's variables are ${listed(Object.keys(state))}`);
    const [expected, actual] = [Reflect.get(state, variable), held].map((it) => comparable(it, sets, variable));
    // The second test lets an array stand for a bag, and an object for a map.
    const same =
      JSON.stringify(expected) === JSON.stringify(actual) || matches(actual, Reflect.get(state, variable), false);
    return same ? [] : { variable, expected, actual };
  });
}
