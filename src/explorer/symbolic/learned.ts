import { type SlotSearch, someHas } from "../../compile/array-searches.ts";
import type { Source } from "../../compile/frames.ts";
import { type Branch, PackedSource } from "../../compile/interpreter.ts";
import type { Packed, Slot } from "../../compile/layout.ts";
import { abort, Detour, impurity } from "../../compile/user-code.ts";
import type { UserFunction } from "../../model/declarations.ts";
import { SpecError } from "../../model/errors.ts";
import type { Action } from "../../model/system.ts";
import type { Task } from "../task.ts";
import type { Relation } from "./bdds.ts";
import { type Encoding, Unsuitable } from "./encoding.ts";
import { type Bdd, EMPTY } from "./node-table.ts";

/** A user function failed on one of the states that it was to be learned on. */
export class StateError extends Error {
  constructor(
    readonly state: Packed,
    readonly error: SpecError,
  ) {
    super(error.message);
  }
}

const MOST_PATHS = 100_000;
/** About what one run of a user function costs, in steps of an operation on diagrams. */
const WORK_PER_PATH = 300;
/** The first paths of a function are run again at once and at the end. After them, one in this many is. */
const RERUN_EVERY = 8;

const WIDEN = new Detour();

/** Answers from one state, and notes what the answers depended on. */
class Recorder implements Source {
  readonly reads = new Set<Slot>();
  readonly searches: (SlotSearch & { found: boolean })[] = [];

  /** Only the `support` of `state` is real. Asking beyond it widens the support and abandons the run. */
  constructor(
    private readonly state: Packed,
    private readonly support: Set<Slot>,
  ) {}

  code(slot: Slot): number {
    if (!this.support.has(slot)) this.require([slot]);
    this.reads.add(slot);
    return slot.read(this.state);
  }

  someHas(slots: readonly Slot[], codes: readonly number[]): boolean {
    this.require(slots);
    const found = someHas(this.state, { slots, codes });
    this.searches.push({ slots, codes, found });
    return found;
  }

  private require(slots: readonly Slot[]): void {
    const known = this.support.size;
    for (const slot of slots) this.support.add(slot);
    if (this.support.size > known) abort(WIDEN);
  }
}

/**
 * A user function as decision diagrams, learned only on states that a search has reached. So it never runs where
 * the explicit engine would not run it. Each run settles every state that agrees on what it read.
 */
abstract class Learned<Outcome> {
  /** The states on which the diagrams are right. */
  known: Bdd = EMPTY;
  private readonly support = new Set<Slot>();
  private readonly samples: { state: Packed; outcome: string }[] = [];
  private paths = 0;

  constructor(
    protected readonly encoding: Encoding,
    private readonly fn: UserFunction,
  ) {
    encoding.bdds.own(() => [this.known, ...this.diagrams()]);
  }

  protected abstract run(source: Source): Outcome;
  protected abstract record(states: Bdd, outcome: Outcome): void;
  protected abstract describe(outcome: Outcome): string;
  protected abstract diagrams(): Bdd[];

  *learnOn(states: Bdd): Task<void> {
    const { encoding, support } = this;
    const { bdds } = encoding;
    const scope = bdds.scope();
    const open = bdds.without(states, this.known);
    let pending = bdds.project(open, encoding.bitsOf(support));
    for (; pending !== EMPTY; scope.retain(open, pending)) {
      const state = encoding.pick(pending);
      try {
        pending = bdds.without(pending, this.learnFrom(state));
      } catch (thrown) {
        if (thrown instanceof Unsuitable || !(thrown === WIDEN || thrown instanceof SpecError)) throw thrown;
        if (thrown instanceof SpecError)
          throw new StateError(encoding.pick(bdds.and(open, encoding.like(state, support))), thrown);
        pending = bdds.without(bdds.project(open, encoding.bitsOf(support)), this.known);
      }
      yield;
    }
    scope.retain();
  }

  /** Runs the function again on some states that it was learned on. */
  audit(): void {
    for (const sample of this.samples) this.confirm(sample.state, sample.outcome);
  }

  /** Returns the states that this run settles. */
  private learnFrom(state: Packed): Bdd {
    const { encoding } = this;
    const { bdds } = encoding;
    const recorder = new Recorder(state, this.support);
    const outcome = this.run(recorder);
    bdds.work += WORK_PER_PATH;
    if (++this.paths > MOST_PATHS) {
      throw new Unsuitable(`the diagram of ${this.fn.role} explodes: it has over ${MOST_PATHS} paths`, this.fn.site);
    }
    let alike = encoding.like(state, recorder.reads);
    for (const { slots, codes, found } of recorder.searches) {
      const some = bdds.any(
        slots.flatMap((slot) => codes.map((code) => bdds.cube(encoding.literals(encoding.fieldOf(slot), code)))),
      );
      alike = found ? bdds.and(alike, some) : bdds.without(alike, some);
    }
    if (bdds.and(alike, this.known) !== EMPTY) throw impurity(this.fn);
    if (this.paths <= RERUN_EVERY) this.samples.push({ state, outcome: this.describe(outcome) });
    if (this.paths <= RERUN_EVERY || this.paths % RERUN_EVERY === 0) this.confirm(state, this.describe(outcome));
    this.record(alike, outcome);
    this.known = bdds.or(this.known, alike);
    return alike;
  }

  private confirm(state: Packed, outcome: string): void {
    if (this.describe(this.run(new PackedSource(state))) !== outcome) throw impurity(this.fn);
  }
}

export class LearnedPredicate extends Learned<boolean> {
  /** Right where `known`. */
  truth: Bdd = EMPTY;

  constructor(
    encoding: Encoding,
    private readonly test: UserFunction,
  ) {
    super(encoding, test);
  }

  /** Those of `states` that satisfy it. */
  *among(states: Bdd): Task<Bdd> {
    yield* this.learnOn(states);
    return this.encoding.bdds.and(states, this.truth);
  }

  protected run(source: Source): boolean {
    return this.encoding.interpreter.test(this.test, source);
  }
  protected record(states: Bdd, verdict: boolean): void {
    if (verdict) this.truth = this.encoding.bdds.or(this.truth, states);
  }
  protected describe(verdict: boolean): string {
    return String(verdict);
  }
  protected diagrams(): Bdd[] {
    return [this.truth];
  }
}

export class LearnedAction extends Learned<readonly Branch[]> {
  relation: Relation;
  enabled: Bdd = EMPTY;
  /** For each step property, the states from which this action can violate it. */
  readonly breaks: Bdd[];
  private readonly written = new Set<Slot>();

  constructor(
    encoding: Encoding,
    readonly action: Action,
    private readonly steps: readonly UserFunction[],
  ) {
    super(encoding, { ...action.guards[0], role: `action "${action.name}"` });
    this.relation = { bdd: EMPTY, written: encoding.bitsOf([]) };
    this.breaks = steps.map(() => EMPTY);
  }

  protected run(source: Source): readonly Branch[] {
    return this.encoding.interpreter.fire(this.action, source, { steps: this.steps });
  }

  protected record(states: Bdd, branches: readonly Branch[]): void {
    if (branches.length === 0) return;
    const { encoding, written } = this;
    const { bdds } = encoding;
    for (const { writes } of branches) for (const slot of writes.keys()) written.add(slot);
    const bits = encoding.bitsOf(written);
    const effects = branches.map(({ writes }) => {
      const assigned = bdds.cube(
        [...writes].flatMap(([slot, code]) => encoding.literals(encoding.fieldOf(slot), code, true)),
      );
      return writes.size === written.size
        ? assigned
        : encoding.widened({ bdd: assigned, written: encoding.bitsOf(writes.keys()) }, bits);
    });
    this.relation = {
      bdd: bdds.or(encoding.widened(this.relation, bits), bdds.and(states, bdds.any(effects))),
      written: bits,
    };
    this.enabled = bdds.or(this.enabled, states);
    for (const step of new Set(branches.flatMap(({ broken }) => broken)))
      this.breaks[step] = bdds.or(this.breaks[step], states);
  }

  protected describe(branches: readonly Branch[]): string {
    return branches
      .map(({ writes, broken }) => `${[...writes].map(([slot, code]) => `${slot.index}=${code}`).sort()}!${broken}`)
      .join(";");
  }
  protected diagrams(): Bdd[] {
    return [this.relation.bdd, this.enabled, ...this.breaks];
  }
}

/** Each function is learned once, whichever search needs it. */
export class LearnedFunctions {
  private readonly predicates = new Map<UserFunction, LearnedPredicate>();
  private readonly actions = new Map<string, LearnedAction>();

  constructor(readonly encoding: Encoding) {}

  predicate(test: UserFunction): LearnedPredicate {
    const learned = this.predicates.get(test) ?? new LearnedPredicate(this.encoding, test);
    this.predicates.set(test, learned);
    return learned;
  }

  action(action: Action, steps: readonly UserFunction[]): LearnedAction {
    const key = JSON.stringify([action.index, steps.map(({ role }) => role)]);
    const learned = this.actions.get(key) ?? new LearnedAction(this.encoding, action, steps);
    this.actions.set(key, learned);
    return learned;
  }

  audit(): void {
    for (const learned of [...this.predicates.values(), ...this.actions.values()]) learned.audit();
  }
}
