// User functions as binary decision diagrams.
import type { Callees } from "../../compile/evaluator.ts";
import type { Observer } from "../../compile/frame.ts";
import { describeOutcome, type Successor } from "../../compile/interpreter.ts";
import type { Packed, Slot, SlotSearch } from "../../compile/layout.ts";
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

/** A function with more is unsuitable. More takes wider functions, and longer to give up on one. */
const MOST_PATHS = 100_000;
/** About what one run of a user function costs, in steps of an operation on diagrams. */
const WORK_PER_PATH = 300;
/** The first paths of a function are run again at once and at the end. After them, one in this many is. */
const RERUN_EVERY = 8;

const WIDEN = new Detour();

/** Notes what a run depended on. */
class Dependencies implements Observer {
  readonly reads = new Set<Slot>();
  readonly searches: (SlotSearch & { found: boolean })[] = [];

  /** Only the `support` of the state is real. Asking beyond it widens the support and abandons the run. */
  constructor(private readonly support: Set<Slot>) {}

  read(slot: Slot): void {
    if (!this.support.has(slot)) this.require([slot]);
    this.reads.add(slot);
  }

  search(search: SlotSearch, found: boolean): void {
    this.require(search.slots);
    this.searches.push({ ...search, found });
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
    private readonly callees: Callees,
  ) {
    encoding.bdds.own(() => [this.known, ...this.diagrams()]);
  }

  protected abstract run(state: Packed, observer: Observer): Outcome;
  protected abstract record(states: Bdd, outcome: Outcome): void;
  /** As `Interpreter.outcomeOf` would. */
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
        const settled = this.learnFrom(state);
        if (this.paths <= RERUN_EVERY || this.paths % RERUN_EVERY ** 2 === 0)
          this.compareByValue(encoding.pick(bdds.and(open, settled)));
        pending = bdds.without(pending, settled);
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

  /** Warns if comparing by value would change the answer on a state that was reached. */
  private compareByValue(state: Packed): void {
    const { interpreter } = this.encoding;
    interpreter.compareByValue(this.callees, state, interpreter.outcomeOf(this.callees, state));
  }

  /** Returns the states that this run settles. */
  private learnFrom(state: Packed): Bdd {
    const { encoding } = this;
    const { bdds } = encoding;
    const recorder = new Dependencies(this.support);
    const outcome = this.run(state, recorder);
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
    // A function with a memo may read less on a later run.
    const overlaps = bdds.and(alike, this.known) !== EMPTY;
    if (this.paths <= RERUN_EVERY) this.samples.push({ state, outcome: this.describe(outcome) });
    if (overlaps || this.paths <= RERUN_EVERY || this.paths % RERUN_EVERY === 0)
      this.confirm(state, this.describe(outcome));
    this.record(overlaps ? bdds.without(alike, this.known) : alike, outcome);
    this.known = bdds.or(this.known, alike);
    return alike;
  }

  private confirm(state: Packed, outcome: string): void {
    if (this.encoding.interpreter.outcomeOf(this.callees, state) !== outcome) throw impurity(this.fn);
  }
}

export class LearnedPredicate extends Learned<boolean> {
  /** Right where `known`. */
  truth: Bdd = EMPTY;

  constructor(
    encoding: Encoding,
    private readonly test: UserFunction,
  ) {
    super(encoding, test, encoding.interpreter.evaluator.calleesOf(test));
  }

  /** Those of `states` that satisfy it. */
  *among(states: Bdd): Task<Bdd> {
    yield* this.learnOn(states);
    return this.encoding.bdds.and(states, this.truth);
  }

  protected run(state: Packed, observer: Observer): boolean {
    return this.encoding.interpreter.holds(this.test, state, observer);
  }
  protected record(states: Bdd, verdict: boolean): void {
    if (verdict) this.truth = this.encoding.bdds.or(this.truth, states);
  }
  protected describe(verdict: boolean): string {
    return String(Number(verdict));
  }
  protected diagrams(): Bdd[] {
    return [this.truth];
  }
}

interface Fired {
  readonly branches: readonly Successor[];
  readonly remarks: readonly string[];
}

export class LearnedAction extends Learned<Fired> {
  /** For each thing that a step says of itself, the states in which it does. */
  readonly remarks = new Map<string, Bdd>();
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
    super(
      encoding,
      { ...action.guards[0], role: `action "${action.name}"` },
      encoding.interpreter.evaluator.calleesOf(action, steps),
    );
    this.relation = { bdd: EMPTY, written: encoding.bitsOf([]) };
    this.breaks = steps.map(() => EMPTY);
  }

  protected run(state: Packed, observer: Observer): Fired {
    const remarks: string[] = [];
    const options = { steps: this.steps, observer, onRemark: (text: string) => void remarks.push(text) };
    return { branches: this.encoding.interpreter.successors(this.action, state, options), remarks };
  }

  protected record(states: Bdd, fired: Fired): void {
    const { encoding, written } = this;
    const { bdds, interpreter } = encoding;
    for (const text of fired.remarks) this.remarks.set(text, bdds.or(this.remarks.get(text) ?? EMPTY, states));
    if (fired.branches.length === 0) return;
    const branches = fired.branches.map((it) => ({
      broken: it.broken,
      writes: new Map(interpreter.slotsWritten(it).map((slot) => [slot, slot.read(it.state)])),
    }));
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

  protected describe({ branches }: Fired): string {
    return describeOutcome(
      branches.map(({ state }) => state),
      branches.flatMap(({ broken }) => broken),
    );
  }
  protected diagrams(): Bdd[] {
    return [this.relation.bdd, this.enabled, ...this.breaks, ...this.remarks.values()];
  }
}

/** Each function is learned once, whichever search needs it. */
export class LearnedFunctions {
  private readonly predicates = new Map<UserFunction, LearnedPredicate>();
  private readonly steps: UserFunction[] = [];
  private readonly actions = new Map<string, LearnedAction>();

  constructor(readonly encoding: Encoding) {}

  predicate(test: UserFunction): LearnedPredicate {
    const learned = this.predicates.get(test) ?? new LearnedPredicate(this.encoding, test);
    this.predicates.set(test, learned);
    return learned;
  }

  action(action: Action, steps: readonly UserFunction[]): LearnedAction {
    const key = JSON.stringify([action.index, steps.map((step) => this.numberOf(step))]);
    const learned = this.actions.get(key) ?? new LearnedAction(this.encoding, action, steps);
    this.actions.set(key, learned);
    return learned;
  }

  private numberOf(step: UserFunction): number {
    return this.steps.includes(step) ? this.steps.indexOf(step) : this.steps.push(step) - 1;
  }

  audit(): void {
    for (const learned of [...this.predicates.values(), ...this.actions.values()]) learned.audit();
  }
}
