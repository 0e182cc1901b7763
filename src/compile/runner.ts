// Runs one of the user's functions on the frame. This defines the semantics: trees only remember what it does.
import { Collection, entriesOf } from "../model/collections/collection.ts";
import type { UserFunction } from "../model/declarations.ts";
import { IS_ASYNC } from "../model/errors.ts";
import { hooks, type Step, type Subroutine } from "../model/hooks.ts";
import { copyOf, kindOf, show } from "../model/values.ts";
import type { Choices } from "./choices.ts";
import { BEFORE, type Frame } from "./frame.ts";
import type { Routine } from "./routines.ts";
import { callsUnderWay, ownerOf } from "./source/call-stack.ts";
import { droppingCall, type PlacedUpdate } from "./source/dropped-updates.ts";
import { reassignedParameter } from "./source/parameters.ts";
import { DEAD, Op } from "./trees/operations.ts";
import type { Recorder } from "./trees/recorder.ts";
import { abort, asBlamed, blame, call, Detour, NO_OPTIONS, refuse } from "./user-code.ts";
import { HANDLE, NO_ID } from "./values/value-pool.ts";
import { choose } from "./views/choose.ts";
import { Draft, Reader } from "./views/draft.ts";
import { LATE_EDIT } from "./views/late-edits.ts";
import { listingOf } from "./views/listings.ts";
import { Run, type RunSetting } from "./views/run.ts";
import type { SharedValues } from "./views/shared-state.ts";
import { spreadIn } from "./views/spread.ts";
import { Position } from "./views/stored.ts";
import { readOnlyView, writableView } from "./views/views.ts";

export type Event = Readonly<Record<string, unknown>>;

/** What a trace tells of a branch. */
export interface Story {
  readonly events: Event[];
  readonly choices: unknown[];
}

/** Asks for the same run once more, this time noting where its updates are made. */
export const RUN_AGAIN = new Detour();

export interface RunnerHost {
  readonly frame: Frame;
  readonly choices: Choices;
  readonly setting: RunSetting;
  /** The function of the spec that is being asked, which errors name. */
  readonly owner: UserFunction;
  /** The name of the action under way, for step properties. */
  readonly actionName: string;
  readonly story: Story | null;
  /** Whether the spec has a known counterexample. */
  readonly expectsViolation: boolean;
  /** Set while functions are to see equal values as one object. */
  readonly shared: SharedValues | null;
  /** If set, only this function does. */
  readonly sharedWith: UserFunction | null;
  /** The root of the objects that unrecorded runs share. */
  readonly lasting: Position;
  routineOf(subroutine: Subroutine): Routine;
  invoke(routine: Routine, argument: number): number;
  remark(text: string): void;
  warn(text: string): void;
}

const HASH_IN_CALLBACK = new Error("a search's callback asked for a hash");

let active: Runner | null = null;

hooks.noteUpdate = () => active?.noteUpdate() ?? null;
hooks.noteCopy = (value) => active?.noteCopy(value);
// Immutable.js keeps a collection's hash, so later calls of a callback would use the state without asking. A callback
// that throws has its search made in the ordinary way.
hooks.noteHash = () => {
  if (active?.run.recorder?.isInCallback) throw HASH_IN_CALLBACK;
};
hooks.strayRead = (text, trap) => {
  if (active && ownerOf(callsUnderWay(trap, 1)[0]) === "user") refuse(text);
};
const thrown = hooks.refuse;
hooks.refuse = (text) => (active ? refuse(text) : thrown(text));
hooks.remark = (text) => active?.remark(text);
hooks.raise = (flag) => active?.run.raise(flag);
hooks.isRaised = (flag) => active?.run.isRaised(flag) === true;
hooks.brokenPromise = (text) => {
  if (!active?.host.expectsViolation) refuse(text);
  active.host.warn("breaks the promise that a stale message stays stale, so the checks that hold may have missed runs");
};
const inline = hooks.invoke;
hooks.invoke = (subroutine, step, argument) =>
  active?.invoke(subroutine, step, argument) ?? inline(subroutine, step, argument);

/** The evaluator whose function is running. */
export function runningHost(): RunnerHost | null {
  return active?.host ?? null;
}

/** What the loader puts in place of `[...items]` and `Array.from`. */
export const spread = Object.assign((items: Iterable<unknown>): unknown[] => spreadIn(active?.run, items), {
  from: (...args: Parameters<typeof Array.from>): unknown[] =>
    (args as unknown[]).length === 1 && typeof (args[0] as Iterable<unknown>)?.[Symbol.iterator] === "function"
      ? spreadIn(active?.run, args[0] as Iterable<unknown>)
      : Array.from(...args),
});

const ignore = (): void => {};

function checkNotAsync(fn: UserFunction, result: unknown): void {
  if (!(result instanceof Promise)) return;
  result.catch(ignore);
  throw blame(fn, IS_ASYNC);
}

function eventOf(event: unknown): Event {
  if (kindOf(event) !== "record") refuse(`emit takes an object, but got ${show(event)}`);
  return detached(event) as Event;
}

/** Sets read the state lazily, and the state is gone by the time a trace is printed. */
function detached(value: unknown): unknown {
  if (kindOf(value) === "FiniteSet") return [...(value as Iterable<unknown>)].map(detached);
  return copyOf(value, (copy) => {
    for (const [key, held] of Object.entries(copy))
      if (kindOf(held) === "FiniteSet") Reflect.set(copy, key, detached(held));
    return copy;
  });
}

const INIT_ARGUMENTS =
  "init takes (first, choose), and not (s, next) as a statement does. Write: m.init((first) => { first.x = 1; })";

/** The second argument of `init`, which a statement by habit would take for `next`. */
const CHOOSE_IN_INIT: ProxyHandler<object> = {
  get: (target, key) => (key in target || typeof key === "symbol" ? Reflect.get(target, key) : refuse(INIT_ARGUMENTS)),
  set: () => refuse(INIT_ARGUMENTS),
  defineProperty: () => refuse(INIT_ARGUMENTS),
};

export class Runner {
  readonly run: Run;
  private draft: Draft | null = null;
  private next: object | null = null;
  private updates: PlacedUpdate[] | null = null;

  /** `plain` is the state before, as real objects, to use in place of a view. */
  constructor(
    readonly host: RunnerHost,
    private readonly routine: Routine,
    private readonly recorder: Recorder | null,
    public plain: unknown,
  ) {
    this.run = new Run(host.setting, recorder, recorder ? new Position(host.lasting) : host.lasting);
  }

  /** 1 or 0 for true or false, or DEAD. */
  complete(argument: number): number {
    const { run, routine } = this;
    const { pool } = run.decoder;
    const outer = active;
    const { lookingUp } = pool;
    active = this;
    pool.lookingUp = routine.kind === "predicate" || routine.kind === "step" || routine.kind === "number";
    try {
      return pool.lookingUp ? this.test() : this.perform(argument);
    } finally {
      run.open = false;
      active = outer;
      pool.lookingUp = lookingUp;
    }
  }

  noteUpdate(): PlacedUpdate | null {
    if (this.draft === null) return null;
    const update = { used: false, calls: this.routine.suspect ? callsUnderWay() : null };
    this.updates ??= [];
    this.updates.push(update);
    return update;
  }

  noteCopy(value: unknown): void {
    if (this.draft !== null) this.run.noteCopy(value);
  }

  remark(text: string): void {
    this.recorder?.add(Op.remark, [this.run.decoder.pool.idOf(text)]);
    this.host.remark(text);
  }

  /** Undefined if the subroutine must run as a part of this function. */
  invoke(subroutine: Subroutine, step: Step<never>, given: unknown): boolean | undefined {
    const { host, draft, run } = this;
    if (draft === null || step.next !== this.next || this.routine.kind === "init") return undefined;
    const routine = host.routineOf(subroutine);
    const type = routine.subroutine?.argument;
    const argument = type ? run.decoder.operations.layout.ids.idOf(type, given) : 0;
    if (argument === NO_ID) return undefined;
    if (!subroutine.disjoint) draft.handOver();
    draft.touched = true;
    let result: number;
    try {
      result = host.invoke(routine, argument);
    } catch (thrown) {
      return abort(asBlamed(thrown));
    }
    this.recorder?.add(Op.call, [routine.id, argument], result);
    return result === DEAD ? abort(NO_OPTIONS) : result === 1;
  }

  private get shared(): SharedValues | null {
    const { shared, sharedWith, owner } = this.host;
    return (sharedWith ?? owner) === owner ? shared : null;
  }

  private viewOf(side: number): unknown {
    const { run, host } = this;
    const { layout } = run.decoder.operations;
    if (this.shared)
      return side === BEFORE ? this.shared.before : this.shared.share(layout.decode(host.frame.stateAt(side)));
    return (
      (side === BEFORE && this.plain) ||
      readOnlyView(new Reader(run, side), layout.root, side === BEFORE ? "s" : "next")
    );
  }

  private test(): number {
    const { owner, frame, actionName } = this.host;
    const s = this.viewOf(BEFORE);
    const result = this.routine.kind === "step" ? call(owner, s, this.viewOf(frame.width), actionName) : call(owner, s);
    this.run.fillListings();
    if (typeof result === "boolean" || this.routine.kind === "number") return Number(result);
    checkNotAsync(owner, result);
    throw blame(owner, `must return a boolean, but returned ${show(result)}. Write a comparison, such as x !== null.`);
  }

  private choose(options: unknown): unknown {
    const { choices, story } = this.host;
    const { shared } = this;
    // An option that is not taken on this branch is taken on another.
    if (this.updates && Array.isArray(options) && !listingOf(options)) for (const option of options) markUsed(option);
    const chosen = choose(this.run, choices, options);
    story?.choices.push(detached(chosen));
    return shared && kindOf(chosen) !== "foreign" ? shared.share(chosen, false) : chosen;
  }

  private perform(argument: number): number {
    const { host, routine, run } = this;
    const { owner, story } = host;
    if (!routine.isInspected) this.inspect();
    const draft = new Draft(run);
    const next = writableView(draft, run.decoder.operations.layout.root);
    this.draft = draft;
    this.next = next;
    const emit = story ? (event: unknown) => void story.events.push(eventOf(event)) : ignore;
    const choose = (options: unknown): unknown => this.choose(options);
    let result: unknown;
    if (routine.kind === "init") result = call(owner, next, new Proxy(choose, CHOOSE_IN_INIT));
    else if (routine.subroutine === null) result = call(owner, this.viewOf(BEFORE), next, choose, emit);
    else {
      const type = routine.subroutine.argument;
      const given = type ? run.decoder.value(argument, type, new Position()) : undefined;
      const step = { s: this.viewOf(BEFORE), next, choose, emit };
      result = call({ ...owner, run: routine.fn.run }, step, given);
    }
    if (result !== NO_OPTIONS && draft.mayHaveEdits)
      call({ role: owner.role, site: owner.site, run: () => draft.writeEdits() }, undefined);
    run.fillListings();
    if (result === NO_OPTIONS) return DEAD;
    draft.writeSets();
    this.checkUpdates();
    if (run.lateEdits?.isAnyLost) throw blame(owner, LATE_EDIT);
    if (typeof result === "object" && result !== null) {
      checkNotAsync(owner, result);
      if (!draft.touched) throw blame(owner, "returns a new state and assigns nothing. Assign to next instead.");
    }
    return routine.subroutine !== null && result === true ? 1 : 0;
  }

  private inspect(): void {
    const { routine, host } = this;
    const name = routine.subroutine ? null : reassignedParameter(routine.fn.run, routine.kind === "init" ? 0 : 1);
    if (name !== null)
      throw blame(
        host.owner,
        `assigns to its parameter ${name}, which changes no state. Assign to its variables, as in ${name}.x = 1.`,
      );
    routine.isInspected = true;
  }

  private checkUpdates(): void {
    const { routine, host } = this;
    for (const { used, calls } of this.updates ?? []) {
      if (used) continue;
      routine.suspect = true;
      if (calls === null) throw RUN_AGAIN;
      const dropped = droppingCall(calls);
      if (dropped === null) continue;
      const cause = `the result of ${dropped.call}. Collections are immutable, so assign the result to next`;
      if (dropped.isSure) throw blame(host.owner, `drops ${cause}.`);
      host.warn(`may drop ${cause}`);
    }
  }
}

function markUsed(option: unknown): void {
  if (typeof option !== "object" || option === null) return;
  if (Collection.is(option)) entriesOf(option);
  else Reflect.get(option, HANDLE);
}
