// The types of a model and of the functions that a spec gives it.
import type { Frozen, Shape, ValueOf } from "./domains.ts";

/** The state of a model, for helper functions: `type State = StateOf<typeof m>`. */
export type StateOf<M> = M extends Model<infer S> ? Frozen<S> : never;

/** A pure test of a state. */
export type Predicate<S> = (s: Frozen<S>) => boolean;
/** Branches on every option. With no options, this branch has no successor. */
export type Choose = <T>(options: Iterable<T>) => T;
/** Notes on a step, such as a message sent, for traces only. No part of the state. */
export type Emit = (event: Readonly<Record<string, unknown>>) => void;
/** `s` is the state before the step. `next` starts equal to it and takes the assignments. */
export type Statement<S> = (s: Frozen<S>, next: S, choose: Choose, emit: Emit) => void | undefined;
/** Labels on an action, for selectors. */
export type Tags = Readonly<Record<string, string | number | boolean>>;
/** A family ("send" means the action `send` and every `send(...)`), or a test of an action's name and tags. */
export type Selector = string | ((action: { readonly name: string; readonly tags: Tags }) => boolean);
/** A fair action is taken if it stays enabled (weak), or if it is enabled again and again (strong). */
export type Fairness = "weak" | "strong" | "none";
/** What a program still does under a class of faults. */
export type Tolerance = "fail-safe" | "masking" | "nonmasking" | "stabilizing";

declare const about: unique symbol;

/** A formula about the runs of a model. */
export interface Temporal<S> {
  readonly [about]: (s: S) => void;
}
/** A predicate is a formula about a run's first state. */
export type Formula<S> = Predicate<S> | Temporal<S>;

export interface PropertyOptions {
  /** A known counterexample: the run passes only while the property is violated without faults. */
  expect?: "holds" | "violated";
}

export interface ClaimOptions<S> {
  /** The states to recover to. Default: those reachable without faults. */
  legitimate?: Predicate<S> | { reachableUnder: readonly string[] };
  /** Narrows "every state" for a stabilizing claim. */
  within?: Predicate<S>;
  /** The report gives the most such steps that a recovery can take. */
  round?: Selector;
  /** Checks of this claim that are known to be violated. The run passes only while they are. */
  expectViolated?: readonly string[];
}

export interface ActionOptions {
  /** Default: weak. */
  fair?: Fairness;
  /** Actions of one group share one fairness condition. */
  group?: string;
  tags?: Tags;
}

export interface FaultOptions {
  /** May go on for ever, like a Byzantine process's lies. Other faults occur finitely often. */
  recurring?: boolean;
  tags?: Tags;
}

/** Part of a process. A helper is a generator function that returns one, called with `yield*`. */
export type Flow<T> = Generator<unknown, T, unknown>;
/** A statement that may return a value to its process. */
export type Effect<S, T> = (s: Frozen<S>, next: S, choose: Choose, emit: Emit) => T;

/** What a process can do. Call each with `yield*`. */
export interface Steps<S> {
  /** Returns what `effect` returns, as a value that later steps do not change. */
  step<T>(label: string, effect: Effect<S, T>): Flow<T>;
  /** Waits until `guard` holds, and runs `effect` in that same step. */
  when<T = void>(label: string, guard: Predicate<S>, effect?: Effect<S, T>): Flow<T>;
  /** Runs `turn` until it returns something other than undefined. A finished turn is forgotten, so a retry loop has finitely many states. */
  loop<T>(turn: () => Flow<T | undefined>): Flow<T>;
  /** A turn that never returns a value runs for ever. */
  loop(turn: () => Flow<void>): Flow<never>;
}

/** The options of `Model.process`. */
export interface ProcessOptions {
  /** One condition for the whole process. Default: weak. */
  fair?: Fairness;
  /** Starts again when it ends. */
  repeat?: boolean;
  /** A fault class. Between two steps, a fault of it may make the process lose its place and its locals, and start again. */
  restartOn?: string;
  tags?: Tags;
}

/** A process, for properties and guards to ask about. */
export interface Running<S> {
  /** The label of its next step, or null once it has ended. If all processes have ended, that is no deadlock. */
  at(s: Frozen<S>): string | null;
}

/** A protocol under construction: its actions, faults, properties and claims. */
export interface Model<S> {
  /** Assigns the first state. Callbacks run in order, and each branch gives an initial state. */
  init(assign: (first: S, choose: Choose) => void | undefined): void;
  /** A program action. It is enabled where its guard holds and its statement has a successor. */
  action(name: string, guard: Predicate<S>, statement: Statement<S>, options?: ActionOptions): void;
  /** A fault action. It is never forced, and occurs only in the claims about its class. */
  fault(faultClass: string, name: string, guard: Predicate<S>, statement: Statement<S>, options?: FaultOptions): void;
  /** Sequential code. Each `yield*` of a step is atomic, and others may run between two of them. */
  process(name: string, body: (p: Steps<S>) => Flow<void>, options?: ProcessOptions): Running<S>;
  /** States in which having no enabled action is not a deadlock. */
  terminal(test: Predicate<S>): void;
  /** States that fail `test` are not explored further. Reaching one turns "holds" into "inconclusive". */
  bound(name: string, test: Predicate<S>): void;

  /**
   * Limits the question to the runs that stay inside, as TLC's CONSTRAINT does. A state outside is judged by the
   * invariants and by the step properties that lead to it, and is then neither counted nor explored. A step that leaves
   * is still enabled, so it causes no deadlock. The run can pass, and says within which constraints.
   */
  constraint(name: string, test: Predicate<S>): void;

  /** A copy with more variables. The original is left as it was. */
  extend<D extends Record<string, Shape>>(variables: D): Model<S & ValueOf<D>>;
  /** Strengthens the guard of each selected action. */
  restrict(actions: Selector, guard: Predicate<S>): void;
  /** Runs `statement` in the same step, after each selected action's own. */
  superpose(actions: Selector, statement: Statement<S>): void;
  /** Sets the fairness of each selected program action. The last call wins. */
  fairness(actions: Selector, fair: Fairness): void;

  /** Must be true of every state. */
  invariant(name: string, test: Predicate<S>, options?: PropertyOptions): void;
  /** Must be true of every step. */
  step(name: string, test: (s: Frozen<S>, next: Frozen<S>, action: string) => boolean, options?: PropertyOptions): void;
  /** Must be true of some state. Checked without faults or, with `under`, in the claims that name that fault class. */
  reachable(name: string, test: Predicate<S>, options?: PropertyOptions & { under?: string }): void;
  /** Must be true of every fair run. */
  temporal(name: string, formula: Formula<S>, options?: PropertyOptions): void;
  /** True initially, and kept by each step of the claim from every state of the domains, within the constraints, in which it is true. */
  inductive(name: string, test: Predicate<S>, options?: PropertyOptions): void;
  /**
   * Under `map`, each initial state is one of `abstract`, and each step is a step of it or changes nothing. Its faults
   * count as steps where the claim names their class. Unless `fairness` is false, each fair run also maps to a fair run.
   */
  refines<A>(
    name: string,
    abstract: Model<A>,
    map: (s: Frozen<S>) => Frozen<NoInfer<A>>,
    options?: PropertyOptions & { fairness?: boolean },
  ): void;
  /** The conjunction of `formula` over `items`. */
  forAll<T>(items: Iterable<T>, formula: (item: T) => Formula<S>): Temporal<S>;
  /** The disjunction of `formula` over `items`. */
  exists<T>(items: Iterable<T>, formula: (item: T) => Formula<S>): Temporal<S>;

  /** Claims a tolerance to these fault classes, occurring together. */
  tolerates(faultClasses: string | readonly string[], tolerance: Tolerance, options?: ClaimOptions<S>): void;
  /** A stabilizing claim with no fault class. */
  stabilizes(options?: ClaimOptions<S>): void;
}
