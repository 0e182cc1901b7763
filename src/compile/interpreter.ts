// A system, ready to be asked about states. Its own methods always run the user's functions, and learn nothing.
import type { UserFunction } from "../model/declarations.ts";
import { type Site, SpecError } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";
import type { Action, System } from "../model/system.ts";
import { BY_IDENTITY, type Callees, Evaluator, type EvaluatorParts } from "./evaluator.ts";
import type { Observer } from "./frame.ts";
import { GroupWalker } from "./groups/group-walker.ts";
import { Layout, type Packed, type Slot, sameState } from "./layout.ts";
import type { Memory } from "./memory.ts";
import { type Routine, Routines } from "./routines.ts";
import { type Event, runningHost } from "./runner.ts";
import { Effects } from "./source/effects.ts";
import { Stopwatch } from "./stopwatch.ts";
import { Operations } from "./trees/operations.ts";
import { Trees } from "./trees/trees.ts";
import { tuning } from "./tuning.ts";
import { type SharedTerms, TermStore } from "./values/term-store.ts";
import { ValuePool } from "./values/value-pool.ts";
import { SharedValues } from "./views/shared-state.ts";

export type { Event };

export interface Successor {
  readonly state: Packed;
  /** A mask of the bits that the step assigned. */
  readonly written: Packed;
  /** The positions of the step properties that this step violates. */
  readonly broken: readonly number[];
  readonly events: readonly Event[];
  /** What each `choose` picked. */
  readonly choices: readonly unknown[];
}

export interface StepOptions {
  /** Step properties to judge each branch by. */
  readonly steps?: readonly UserFunction[];
  /** Whether to keep what the statement emits and chooses. That reads the state, so only traces ask for it. */
  readonly events?: boolean;
  readonly observer?: Observer;
  readonly onRemark?: (text: string) => void;
  /** Takes one branch, on which this decides each choice. */
  readonly pick?: (count: number) => number;
}

/** What a thread needs in order to use the same values and trees as another. */
export interface SharedLearning extends SharedTerms {
  readonly trees?: SharedArrayBuffer;
}

const NONE: readonly never[] = Object.freeze([]);
const ignore = (): void => {};
/** The origin of what `init` makes, in place of an action's index. */
const INIT = -1;
/** Runs that are first compared by value, and the share of later ones. More finds rarer doubts, and takes longer. */
const FIRST_COMPARISONS = 512;
const COMPARE_EVERY = 16;

export class Interpreter {
  readonly layout: Layout;
  readonly parts: EvaluatorParts;
  /** For searches, which set how it learns. */
  readonly evaluator: Evaluator;
  readonly groupWalker: GroupWalker;
  /** Doubts about the spec's functions, each with its place. */
  readonly warnings = new Map<string, Site>();
  /** The initial states that were drawn at random, and so need not be looked for among all. */
  readonly sampledInitials = new WeakSet<Packed>();
  private exact: Evaluator;
  private comparisons = 0;
  private lastShared: { readonly state: Packed; readonly values: SharedValues } | null = null;

  constructor(
    readonly system: System,
    readonly memory: Memory,
    shared?: SharedLearning,
    /** For an abstract model: the pool of the model that refines it. */
    otherPool?: ValuePool,
  ) {
    const pool = otherPool ?? new ValuePool(new TermStore(memory, shared));
    const thresholds = tuning();
    this.layout = new Layout(system, pool);
    this.parts = {
      operations: new Operations(this.layout),
      routines: new Routines(system, pool, thresholds.firstRecordings),
      trees: new Trees(shared?.trees),
      effects: new Effects(system.code ?? null),
      tuning: thresholds,
      stopwatch: new Stopwatch(),
      expectsViolation:
        system.properties.some(({ kind, expect }) => expect === "violated" && kind !== "reachable") ||
        system.claims.some(({ expectViolated }) => expectViolated.length > 0),
      warn: (text, site) => void this.warnings.set(text, this.warnings.get(text) ?? site),
    };
    this.evaluator = new Evaluator(this.parts);
    this.groupWalker = new GroupWalker(this.parts);
    this.exact = new Evaluator(this.parts);
    if (otherPool) return;
    pool.onUnsafeNumber = () => {
      const { role, site } = this.busy?.owner ?? { role: "the model", site: system.site };
      this.parts.warn(
        `${role} stores a number beyond 2^53, where arithmetic is no longer exact. Use a bigint, or keep it smaller`,
        site,
      );
    };
    pool.classes.origins = {
      current: () =>
        this.busy && this.busy.parts !== this.parts
          ? null
          : this.busy?.action
            ? [this.busy.action.index, ...this.busy.frame.stateAt(0)]
            : [INIT],
      rerun: (origin) => this.rerun(origin),
    };
  }

  private get busy(): Evaluator | null {
    const host = runningHost();
    return host instanceof Evaluator ? host : null;
  }

  share(): SharedLearning {
    return { ...this.layout.pool.terms.share(), trees: this.parts.trees.share() };
  }

  /** Lets go of the listeners, through which a search that has ended would stay in memory. */
  forgetSearch(): void {
    this.evaluator.onRemark = this.groupWalker.onRemark = ignore;
    this.evaluator.frame.observer = null;
  }

  /** May repeat a state. */
  *initialStates(): Generator<Packed> {
    const { inits, site } = this.system;
    const [evaluator, take] = this.starting();
    let any = false;
    do {
      const state = take();
      any ||= state !== null;
      if (state) yield state;
    } while (evaluator.choices.advance());
    if (!any)
      throw new SpecError("there is no initial state: every branch of init has nothing to choose", inits[0].site, site);
  }

  /** One initial state, with each choice made by `pick`. Null if that branch had nothing to choose. */
  sampleInitial(pick: (count: number) => number): Packed | null {
    const [evaluator, take] = this.starting();
    evaluator.choices.random = pick;
    const state = take();
    if (state) this.sampledInitials.add(state);
    return state;
  }

  holds(predicate: UserFunction, state: Packed, observer: Observer | null = null): boolean {
    return this.fire(predicate, state, observer ? { observer } : {}) === 1;
  }

  /** Every branch of an action. None where it is disabled. */
  successors(action: Action, state: Packed, options: StepOptions = {}): Successor[] {
    const count = this.fire(action, state, options);
    const { effects, broken, stories } = this.exact;
    return Array.from({ length: count }, (_, branch) => {
      const at = 2 * branch * state.length;
      return {
        state: state.map((bits, word) => (bits & effects[at + 2 * word]) | effects[at + 2 * word + 1]),
        written: state.map((_, word) => ~effects[at + 2 * word]),
        broken: broken[branch],
        events: options.events ? stories[branch].events : NONE,
        choices: options.events ? stories[branch].choices : NONE,
      };
    });
  }

  /** One successor, with each choice made by `pick`. Null if a guard is false or that branch had nothing to choose. */
  sample(action: Action, state: Packed, pick: (count: number) => number, options: StepOptions = {}): Successor | null {
    return this.successors(action, state, { ...options, pick })[0] ?? null;
  }

  slotsWritten({ written }: Successor): Slot[] {
    return this.layout.slots.filter((slot) => slot.read(written) !== 0);
  }

  /** What a run gives on a state, as text that does not depend on the order of branches. The trees may answer for all but `only`. */
  outcomeOf(callees: Callees, state: Packed, only: ReadonlySet<Routine> | null = null): string {
    this.prepare(state, {});
    const { exact } = this;
    exact.mustRun = only;
    const count = exact.fire(callees);
    return callees.action
      ? describeBranches(state, exact.effects, 0, count, exact.broken.slice(0, count).flat())
      : String(count);
  }

  /** Warns if equal values being one object would change the outcome. */
  compareByValue(callees: Callees, state: Packed, outcome: string, only: ReadonlySet<Routine> | null = null): void {
    if (++this.comparisons > FIRST_COMPARISONS && this.comparisons % COMPARE_EVERY !== 0) return;
    if (this.lastShared === null || !sameState(state, 0, this.lastShared.state)) {
      const values = new SharedValues();
      values.before = values.share(this.layout.decode(state));
      this.lastShared = { state: state.slice(), values };
    }
    const shared = this.lastShared.values;
    if (!shared.matters && callees.steps.length === 0 && (callees.action === null || !this.holdsObjects)) return;
    const differs = (): boolean => {
      try {
        return this.outcomeOf(callees, state, only) !== outcome;
      } catch (thrown) {
        if (thrown instanceof SpecError) return false;
        throw thrown;
      }
    };
    const { exact } = this;
    exact.shared = shared;
    try {
      if (!differs()) return;
      // Sharing for one function at a time shows which it is.
      for (const { fn } of [...callees.guards, ...callees.statements, ...callees.steps]) {
        exact.sharedWith = fn;
        if (differs()) this.parts.warn(`${fn.role} ${BY_IDENTITY}`, fn.site);
      }
    } finally {
      exact.shared = exact.sharedWith = null;
    }
  }

  private get holdsObjects(): boolean {
    return this.layout.sets.length > 0 || this.layout.slots.some(({ primitive }) => !primitive);
  }

  private prepare(state: Packed, { events = false, observer, onRemark = ignore, pick }: StepOptions): void {
    const { exact } = this;
    exact.load(state);
    exact.frame.observer = observer ?? null;
    exact.choices.random = pick ?? null;
    exact.mustRun = null;
    exact.tellsStories = events;
    exact.onRemark = onRemark;
  }

  private fire(subject: UserFunction | Action, state: Packed, options: StepOptions): number {
    this.prepare(state, options);
    return this.exact.fire(this.exact.calleesOf(subject, options.steps));
  }

  /** An evaluator of its own, since other states are judged between two initial ones. */
  private starting(): [Evaluator, () => Packed | null] {
    const evaluator = new Evaluator(this.parts, LIMITS.initialStates);
    const inits = this.system.inits.map((fn) => ({ fn, routine: this.parts.routines.of("init", fn) }));
    evaluator.load(this.layout.first());
    return [evaluator, () => (evaluator.branch(inits) ? evaluator.frame.stateAt(this.layout.width) : null)];
  }

  /** This happens in the middle of another run. */
  private rerun(origin: Int32Array): void {
    const { exact } = this;
    this.exact = new Evaluator(this.parts);
    try {
      if (origin[0] === INIT) for (const _ of this.initialStates());
      else this.successors(this.system.actions[origin[0]], origin.slice(1));
    } finally {
      this.exact = exact;
    }
  }
}

/** `effects` has a mask of the bits to keep and the bits to set for each word of each branch, from `first` on. */
export function describeBranches(
  state: Packed,
  effects: Int32Array,
  first: number,
  count: number,
  broken: readonly number[],
): string {
  const successors = Array.from({ length: count }, (_, branch) => {
    const words: number[] = [];
    for (let word = 0, at = first + 2 * branch * state.length; word < state.length; word++, at += 2)
      words.push((state[word] & effects[at]) | effects[at + 1]);
    return words;
  });
  return describeOutcome(successors, broken);
}

export function describeOutcome(successors: readonly (Packed | number[])[], broken: readonly number[]): string {
  return `${[...new Set(successors.map((it) => it.join()))].sort().join(";")}!${[...new Set(broken)].sort()}`;
}
