// The public types of `testConformance`.
import type { Tags } from "../../model/api.ts";
import type { Frozen } from "../../model/domains.ts";
import type { FiniteSet } from "../../model/finite-set.ts";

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
  /** Whether it overlaps other steps. The implementation may then take them in another order than `before` and `after` show. */
  readonly racing: boolean;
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
  /** With `races`: whether the real system can have these steps under way at once. Default: any can. */
  canRace?(steps: readonly Pick<ConformanceStep<S>, "action" | "args" | "tags">[]): boolean;
  /** Called at the end of each run, whatever became of it. */
  dispose?(implementation: I): unknown;
}

/** The options of `testConformance`. */
export interface ConformanceOptions {
  /** Overrides for the spec's parameters. */
  params?: Readonly<Record<string, number | boolean | string>>;
  /** Default: 100, and as many more as it takes to cover a spec of up to 50,000 transitions. */
  runs?: number;
  /** The most steps in a run. Default: 50, or more where a transition of such a spec lies deeper. */
  steps?: number;
  /** Repeats the runs of an earlier test. Default: a new seed each time. */
  seed?: number;
  /** Also starts up to this many enabled steps at once, in each order. Any outcome of some order of them is right. */
  races?: 2 | 3;
}

/** How much of a spec a test has tried. */
export interface ConformanceCoverage {
  covered: number;
  /** How many there are. Unless `exact`, how many the test came to know of. */
  total: number;
  /** `covered / total`. Unless `exact`, the true share is at most this. */
  share: number;
  exact: boolean;
}

/** What a conformance test that found no mismatch did. */
export interface ConformanceResult {
  runs: number;
  seed: number;
  /** The steps taken of each family that has an adapter. A zero shows what went untested. */
  taken: Record<string, number>;
  /** Of the transitions that the adapter's families can reach. A transition is one outcome of one action in one state. */
  coverage: ConformanceCoverage;
  /** Of the groups of steps that can be started at once. Null without the option `races`. */
  races: ConformanceCoverage | null;
  /** The families of which no step was taken, such as a fault that has no function in the adapter. */
  untested: string[];
}
