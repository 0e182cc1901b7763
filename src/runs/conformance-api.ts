import type { Tags } from "../model/api.ts";
import type { Frozen } from "../model/domains.ts";
import type { FiniteSet } from "../model/finite-set.ts";

/** One step of a spec, for an implementation to take. */
export interface ConformanceStep<S> {
  /** The whole name, such as `put(2, a)`. */
  readonly action: string;
  /** What is between the name's parentheses, with numerals as numbers: `[2, "a"]`. */
  readonly args: readonly (number | string)[];
  readonly tags: Tags;
  readonly before: Frozen<S>;
  /** It shows what the statement chose. */
  readonly after: Frozen<S>;
  /** What the statement emitted. */
  readonly events: readonly Readonly<Record<string, unknown>>[];
}

type Projected<T> =
  T extends FiniteSet<infer E>
    ? Iterable<Projected<E>>
    : T extends { equals(other: unknown): boolean }
      ? object
      : T extends readonly (infer E)[]
        ? readonly Projected<E>[]
        : T extends object
          ? { readonly [K in keyof T]: Projected<T[K]> }
          : T;

/** Some of a spec's variables, as an implementation has them. Native arrays, sets and maps will do. */
export type Projection<S> = { readonly [K in keyof S]?: Projected<S[K]> };

/** Ties an implementation to a spec. Each function may be async. */
export interface Adapter<S, I> {
  /** A fresh implementation in this initial state of the spec. */
  create(initial: Frozen<S>): I | Promise<I>;
  /** By family: `put` serves every `put(…)`. Each program action needs one. A fault occurs only if it has one. */
  readonly actions: Readonly<Record<string, (implementation: I, step: ConformanceStep<S>) => unknown>>;
  /** The variables to compare after each step. */
  project(implementation: I): Projection<S> | Promise<Projection<S>>;
  /** Families in which the implementation makes the choice, so that any outcome of the action is right. */
  readonly freeToChoose?: readonly string[];
  /** Called at the end of each run, whatever became of it. */
  dispose?(implementation: I): unknown;
}

/** The options of `testConformance`. */
export interface ConformanceOptions {
  /** Overrides for the spec's parameters. */
  params?: Readonly<Record<string, number | boolean | string>>;
  /** Default: 100. */
  runs?: number;
  /** The most steps in a run. Default: 50. */
  steps?: number;
  /** Repeats the runs of an earlier test. Default: a new seed each time. */
  seed?: number;
}

/** What a conformance test that found no mismatch did. */
export interface ConformanceResult {
  runs: number;
  seed: number;
  /** The steps taken of each family that has an adapter. A zero shows what went untested. */
  taken: Record<string, number>;
}
