// Finds where a process is. A generator cannot be copied, so a new one is fed the results of the steps so far.
import type { Effect, Flow, Predicate, Steps } from "../api.ts";
import { checkName, userFunction } from "../arguments.ts";
import { here, IS_ASYNC, type Site, SpecError } from "../errors.ts";
import { show } from "../values.ts";
import { decode, type Entry } from "./history.ts";

export type Body = (p: Steps<object>) => Flow<unknown>;
type Turn = () => Flow<unknown>;

/** The step at which a process waits. Its functions see the locals of the generator that made it. */
export class Step {
  constructor(
    readonly label: string,
    readonly guard: Predicate<object> | undefined,
    readonly effect: Effect<object, unknown> | undefined,
    readonly site: Site | undefined,
  ) {}
}

const kindOfObject = (value: unknown): string => Object.prototype.toString.call(value).slice("[object ".length, -1);

/** Refuses what cannot be a generator function. A plain function passes, since it may return a generator. */
export function checkFlowFunction(given: unknown, role: string, site?: Site): void {
  if (kindOfObject(given).startsWith("Async")) throw new SpecError(`${role} ${IS_ASYNC}`, site);
  if (typeof given !== "function") throw new SpecError(`${role} must be a function*, but is ${show(given)}`, site);
}

function flowOf(made: unknown, role: string, site?: Site): Flow<unknown> {
  if (kindOfObject(made) === "Generator") return made as Flow<unknown>;
  if (made instanceof Promise) made.catch(() => {});
  if (made instanceof Promise || kindOfObject(made) === "AsyncGenerator")
    throw new SpecError(`${role} ${IS_ASYNC}`, site);
  throw new SpecError(`${role} must be a generator. Write function* (…) { yield* p.step(…); }`, site);
}

let current: Replay | null = null;

function replaying(call: string): Replay {
  if (current) return current;
  throw new SpecError(
    `${call} is called inside a step or outside its process. Steps do not nest: write one yield* after the other.`,
  );
}

/** One object serves every run, so that two runs with equal locals compare equal. */
const STEPS = Object.freeze({
  step: (label: string, effect: unknown) => replaying("p.step").step("step", label, undefined, effect),
  when: (label: string, guard: unknown, effect: unknown) => replaying("p.when").step("when", label, guard, effect),
  loop: (turn: Turn) => replaying("p.loop").loop(turn),
}) as Steps<object>;

/** One run of a process's body, as far as a history takes it. */
export class Replay {
  /** Null if the body has ended. */
  readonly next: Step | null;
  /** The history without the turns that have finished. */
  readonly kept: Entry[] = [];
  /** The turns of the loops that the body is in, outermost first. */
  readonly turns: { readonly turn: Turn; readonly site: Site | undefined }[] = [];
  /** Stacks are slow to capture, and only those made after the last entry can be shown. */
  private isLastStretch: boolean;
  private unstarted: { readonly call: string; readonly site: Site | undefined } | null = null;
  /** Kept apart from the exception, so that a `catch` in the process cannot swallow it. */
  private mistake: unknown = null;

  constructor(body: Body, entries: readonly Entry[]) {
    const outer = current;
    current = this;
    this.isLastStretch = entries.length === 0;
    try {
      this.next = this.feed(flowOf(body(STEPS), "its body"), entries);
    } catch (thrown) {
      throw this.mistake ?? thrown;
    } finally {
      current = outer;
    }
  }

  private feed(flow: Flow<unknown>, entries: readonly Entry[]): Step | null {
    let step = this.stepOf(flow.next());
    for (const [i, entry] of entries.entries()) {
      const [label, outcome, threw] = entry;
      if (step?.label !== label) {
        const now = step ? `comes to "${step.label}"` : "ends";
        throw new SpecError(
          `it is impure: it took the step "${label}", but ${now} there when it runs again. Does it use a variable that changes?`,
        );
      }
      this.kept.push(entry);
      this.isLastStretch = i === entries.length - 1;
      step = this.stepOf(threw ? flow.throw(new Error(outcome as string)) : flow.next(decode(outcome)));
    }
    return step;
  }

  private stepOf({ done, value }: IteratorResult<unknown>): Step | null {
    if (this.mistake) throw this.mistake;
    if (value instanceof Promise) throw new SpecError(`what it ${done ? "returns" : "yields"} ${IS_ASYNC}`);
    if (!done && !(value instanceof Step)) {
      const call = this.unstarted?.call ?? "p.step(…)";
      throw new SpecError(`it uses yield without a star. Write: yield* ${call}`, this.unstarted?.site);
    }
    this.checkAllStarted(value);
    return done ? null : (value as Step);
  }

  private checkAllStarted(returned?: unknown): void {
    if (this.unstarted) {
      const { call, site } = this.unstarted;
      throw new SpecError(`${call} has no yield* before it, so it would never run. Write: yield* ${call}`, site);
    }
    if (kindOfObject(returned) === "Generator")
      throw new SpecError("it returns a helper's steps without running them. Write: return yield* helper(…)");
  }

  /** Runs checks from inside the process's own code. */
  private checked<T>(check: () => T): T {
    try {
      return check();
    } catch (thrown) {
      this.mistake ??= thrown;
      throw thrown;
    }
  }

  private announce(call: string): Site | undefined {
    this.checkAllStarted();
    this.unstarted = { call, site: this.isLastStretch ? here() : undefined };
    return this.unstarted.site;
  }

  step(method: "step" | "when", label: string, guard: unknown, effect: unknown): Flow<unknown> {
    return this.checked(() => {
      checkName(label, `a step, as in p.${method}("name", …),`);
      const site = this.announce(`p.${method}("${label}", …)`);
      if (site && method === "when") userFunction(guard, `the guard of step "${label}"`, site);
      if (site && (method === "step" || effect !== undefined))
        userFunction(effect, `the effect of step "${label}"`, site);
      return this.waitAt(new Step(label, guard as Step["guard"], effect as Step["effect"], site));
    });
  }

  private *waitAt(step: Step): Flow<unknown> {
    this.unstarted = null;
    return yield step;
  }

  loop(turn: Turn): Flow<unknown> {
    return this.checked(() => {
      const site = this.announce("p.loop(…)");
      checkFlowFunction(turn, "the turn of a loop", site);
      return this.repeat(turn, site);
    });
  }

  private *repeat(turn: Turn, site: Site | undefined): Flow<unknown> {
    this.unstarted = null;
    const start = this.kept.length;
    this.turns.push({ turn, site });
    try {
      for (;;) {
        const made = turn();
        const result = yield* this.checked(() => flowOf(made, "the turn of a loop", site));
        this.checked(() => {
          this.checkAllStarted(result);
          if (result === undefined && this.kept.length === start)
            throw new SpecError("a turn of its loop takes no step, so the loop would never end", site);
        });
        if (result !== undefined) return result;
        this.kept.length = start;
      }
    } finally {
      this.turns.pop();
    }
  }
}
