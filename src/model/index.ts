// Everything that a spec author sees.
export type {
  ActionOptions,
  Choose,
  ClaimOptions,
  Emit,
  Fairness,
  FaultOptions,
  Flow,
  Formula,
  Model,
  Predicate,
  ProcessOptions,
  PropertyOptions,
  Running,
  Selector,
  Statement,
  StateOf,
  Steps,
  Tags,
  Temporal,
  Tolerance,
} from "./api.ts";
export { model } from "./builder.ts";
export { type Bag, bag } from "./collections/bag.ts";
export { type FiniteMap, finiteMap } from "./collections/finite-map.ts";
export type { Domain, Frozen, Ids, Shape, Slots, ValueOf } from "./domains.ts";
export {
  array,
  bagOf,
  bool,
  ids,
  int,
  listOf,
  mapOf,
  oneOf,
  optional,
  range,
  setOf,
  subsets,
  union,
  value,
  valuesOf,
} from "./domains.ts";
export { type FiniteSet, finiteSet } from "./finite-set.ts";
export { always, and, eventually, implies, leadsTo, not, or, taken, until } from "./formulas.ts";
export { type Params, type Spec, spec } from "./spec.ts";
export { equal } from "./values.ts";
