import type { UserFunction } from "../model/declarations.ts";
import { SpecError } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";
import type { Action, System } from "../model/system.ts";
import { copyOf, kindOf, show } from "../model/values.ts";
import { Choices } from "./choices.ts";
import { Before, Draft, type Source } from "./frames.ts";
import { Layout, type Packed, type Slot } from "./layout.ts";
import type { Memory } from "./memory.ts";
import { blame, call, NO_OPTIONS, refuse } from "./user-code.ts";
import { type SharedTerms, TermStore } from "./values/term-store.ts";
import { ValuePool } from "./values/value-pool.ts";
import { readOnlyView, type Updates, writableView } from "./views.ts";

export type Event = Readonly<Record<string, unknown>>;

/** One way in which a statement can end. */
export interface Branch {
  readonly writes: ReadonlyMap<Slot, number>;
  /** The positions of the step properties that this step violates. */
  readonly broken: readonly number[];
  readonly events: readonly Event[];
}

export interface Successor extends Branch {
  readonly state: Packed;
}

interface FireOptions {
  /** Step properties to judge each branch by. */
  readonly steps?: readonly UserFunction[];
  /** Whether to keep what the statement emits. That reads the state, so only traces ask for it. */
  readonly events?: boolean;
  /** The state already decoded, to use in place of a view. */
  readonly plain?: unknown;
  readonly pick?: (count: number) => number;
}

const NONE: readonly never[] = Object.freeze([]);
const ignore = (): void => {};
/** The origin of what `init` makes, in place of an action's index. */
const INIT = -1;

export class PackedSource implements Source {
  constructor(readonly state: Packed) {}
  code(slot: Slot): number {
    return slot.read(this.state);
  }
}

export function applied(state: Packed, { writes }: Branch): Packed {
  const next = state.slice();
  for (const [slot, code] of writes) slot.write(next, code);
  return next;
}

function checkNotAsync(fn: UserFunction, result: unknown): void {
  if (!(result instanceof Promise)) return;
  result.catch(ignore);
  throw blame(fn, "is async, and must be synchronous");
}

export function verdictOf(fn: UserFunction, result: unknown): boolean {
  if (typeof result === "boolean") return result;
  checkNotAsync(fn, result);
  throw blame(fn, `must return a boolean, but returned ${show(result)}`);
}

/** Runs the user's own functions. This defines the semantics: diagrams only remember what it answers. */
export class Interpreter {
  readonly layout: Layout;
  private origin: { action: number; source: Source } | null = null;

  constructor(
    readonly system: System,
    readonly memory: Memory,
    sharedTerms?: SharedTerms,
  ) {
    const pool = new ValuePool(new TermStore(memory, sharedTerms));
    this.layout = new Layout(system, pool);
    pool.origins = {
      current: () =>
        this.origin?.source instanceof PackedSource ? [this.origin.action, ...this.origin.source.state] : [INIT],
      rerun: (origin) => {
        if (origin[0] === INIT) for (const _ of this.initialStates());
        else this.successors(system.actions[origin[0]], origin.slice(1));
      },
    };
  }

  /** May repeat a state. */
  *initialStates(): Generator<Packed> {
    const { inits, site } = this.system;
    const first = this.layout.first();
    const choices = new Choices(LIMITS.initialStates);
    const before = new Before(new PackedSource(first));
    let any = false;
    do {
      const draft = this.runBranch(inits, before, (fn, next) => call(fn, next, choices.choose));
      if (draft === null) continue;
      any = true;
      yield applied(first, { writes: draft.writes, broken: NONE, events: NONE });
    } while (choices.advance());
    if (!any)
      throw new SpecError("there is no initial state: every branch of init has nothing to choose", inits[0].site, site);
  }

  /** One initial state, with each choice made by `pick`. Null if that branch had nothing to choose. */
  sampleInitial(pick: (count: number) => number): Packed | null {
    const first = this.layout.first();
    const { choose } = new Choices(LIMITS.initialStates, pick);
    const draft = this.runBranch(this.system.inits, new Before(new PackedSource(first)), (fn, next) =>
      call(fn, next, choose),
    );
    return draft && applied(first, { writes: draft.writes, broken: NONE, events: NONE });
  }

  /** One successor, with each choice made by `pick`. Null if a guard is false or that branch had nothing to choose. */
  sample(action: Action, state: Packed, pick: (count: number) => number, options: FireOptions = {}): Successor | null {
    return this.successors(action, state, { ...options, pick })[0] ?? null;
  }

  test(predicate: UserFunction, source: Source): boolean {
    const before = new Before(source);
    try {
      return verdictOf(predicate, call(predicate, readOnlyView(before, this.layout.root, "s")));
    } finally {
      before.close();
    }
  }

  holds(predicate: UserFunction, state: Packed): boolean {
    return this.test(predicate, new PackedSource(state));
  }

  successors(action: Action, state: Packed, options: FireOptions = {}): Successor[] {
    const branches = this.fire(action, new PackedSource(state), options);
    return branches.map((branch) => ({ ...branch, state: applied(state, branch) }));
  }

  /** Every branch of an action. None where it is disabled. */
  fire(action: Action, source: Source, options: FireOptions): readonly Branch[] {
    const before = new Before(source);
    const s = options.plain ?? readOnlyView(before, this.layout.root, "s");
    const outer = this.origin;
    try {
      for (const guard of action.guards) if (!verdictOf(guard, call(guard, s))) return NONE;
      this.origin = { action: action.index, source };
      return this.branches(action, before, s, options);
    } finally {
      this.origin = outer;
      before.close();
    }
  }

  private branches(action: Action, before: Before, s: unknown, { steps = NONE, events, pick }: FireOptions): Branch[] {
    const branches: Branch[] = [];
    const choices = new Choices(LIMITS.branches, pick);
    do {
      const emitted: Event[] = [];
      const emit = events ? (event: unknown) => void emitted.push(eventOf(event)) : ignore;
      const draft = this.runBranch(action.statements, before, (fn, next) => call(fn, s, next, choices.choose, emit));
      if (draft === null) continue;
      const broken = steps.length === 0 ? NONE : this.brokenBy(steps, s, draft, action.name);
      branches.push({ writes: draft.writes, broken, events: emitted });
    } while (choices.advance());
    return branches;
  }

  /** Null if the branch had nothing to choose. */
  private runBranch(
    statements: readonly UserFunction[],
    before: Before,
    run: (statement: UserFunction, next: object) => unknown,
  ): Draft | null {
    const draft = new Draft(before);
    const updates: Updates = { dropped: null };
    const next = writableView(draft, this.layout.root, updates);
    try {
      for (const statement of statements) {
        before.startCall();
        draft.touched = false;
        const result = run(statement, next);
        if (draft.isEditing) call({ ...statement, run: () => draft.settle() }, undefined);
        checkUpdate(statement, result, draft, updates);
      }
    } catch (thrown) {
      if (thrown === NO_OPTIONS) return null;
      throw thrown;
    }
    return draft;
  }

  private brokenBy(steps: readonly UserFunction[], s: unknown, draft: Draft, action: string): number[] {
    const next = readOnlyView(draft, this.layout.root, "next");
    const broken: number[] = [];
    for (let i = 0; i < steps.length; i++) {
      draft.before.startCall();
      if (!verdictOf(steps[i], call(steps[i], s, next, action))) broken.push(i);
    }
    return broken;
  }
}

function eventOf(event: unknown): Event {
  if (kindOf(event) !== "record") refuse(`emit takes an object, but got ${show(event)}`);
  // Sets read the state lazily, and the state is gone by the time a trace is printed.
  const loosened = (copy: object): object => {
    for (const [key, held] of Object.entries(copy)) {
      if (kindOf(held) === "FiniteSet") Reflect.set(copy, key, [...held]);
    }
    return copy;
  };
  return copyOf(event as Event, loosened);
}

function checkUpdate(statement: UserFunction, result: unknown, draft: Draft, { dropped }: Updates): void {
  const update = dropped?.first(statement.run);
  if (update) {
    throw blame(statement, `drops the result of ${update}. Collections are immutable, so assign the result to next.`);
  }
  if (typeof result !== "object" || result === null) return;
  checkNotAsync(statement, result);
  if (!draft.touched) throw blame(statement, "returns a new state and assigns nothing. Assign to next instead.");
}
