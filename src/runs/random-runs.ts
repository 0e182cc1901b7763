import { Arbitrary, type Random, Stream, Value } from "fast-check";
import type { Interpreter } from "../compile/interpreter.ts";
import type { Packed, Slot } from "../compile/layout.ts";
import { type Path, TracedError } from "../explorer/question.ts";
import { checkEnumerable } from "../explorer/roots.ts";
import type { Task } from "../explorer/task.ts";
import type { Claim } from "../model/system.ts";
import { isInBounds, keyOf, traced } from "./small-graph.ts";

/** A random run. */
export interface Walk extends Path {
  /** For each step, which of its action's successors it took. */
  readonly branches: readonly number[];
  /** What went wrong in the spec at the last state, if anything. */
  readonly error: TracedError | null;
}

interface Move {
  readonly action: number;
  readonly branch: number;
}

/** Each run draws one of these as its odds, in 100, of trying a fault before a program action. */
const FAULT_RATES = [2, 10, 40];
const MOST_INITIAL_STATES = 100_000;
/** Below this length, shrinking tries to drop every pair of steps. */
const SHORT_RUN = 40;

/** The initial states, or an even spread of them if they are very many. */
export function* sampleOfInitialStates(interpreter: Interpreter): Task<Packed[]> {
  let sample: Packed[] = [];
  let [seen, stride] = [0, 1];
  for (const state of interpreter.initialStates()) {
    if (seen++ % stride === 0) sample.push(state);
    // A stride of three does not fall into step with the choices of two that most specs make.
    if (sample.length > MOST_INITIAL_STATES) [sample, stride] = [sample.filter((_, i) => i % 3 === 0), 3 * stride];
    yield;
  }
  return sample;
}

/** A random state for a stabilizing claim to start from. `fallback` is an initial state. */
export function stateWithin(
  interpreter: Interpreter,
  { within, site }: Pick<Claim, "within" | "site">,
  fallback: Packed,
  below: (limit: number) => number,
): Packed {
  const { slots } = interpreter.layout;
  checkEnumerable(interpreter.layout, site);
  const scrambled = (state: Packed, chosen: readonly Slot[]): Packed => {
    const copy = state.slice();
    for (const slot of chosen) {
      const rank = below(Math.min(slot.type.size, Number.MAX_SAFE_INTEGER));
      slot.write(copy, slot.ranked ? rank : slot.encode(slot.type.at(rank)));
    }
    return copy;
  };
  const admits = (state: Packed): boolean =>
    !within ||
    traced(
      () => interpreter.holds(within, state),
      () => ({ states: [state], actions: [] }),
    );
  for (let attempt = 0; attempt < 20; attempt++) {
    const state = scrambled(fallback, slots);
    if (admits(state)) return state;
  }
  // `within` admits few states, so wander among them, two variables at a time.
  let state = fallback;
  for (let attempt = 0; attempt < Math.min(4 * slots.length, 2_000); attempt++) {
    const next = scrambled(state, [slots[below(slots.length)], slots[below(slots.length)]]);
    if (admits(next)) state = next;
  }
  return state;
}

/** A walk that is being made. */
class Walker implements Walk {
  readonly states: Packed[];
  readonly actions: number[] = [];
  readonly branches: number[] = [];
  error: TracedError | null = null;
  /** The last move that it tried, which is to blame for any `error`. */
  attempt: Move | null = null;

  constructor(
    private readonly interpreter: Interpreter,
    start: Packed,
  ) {
    this.states = [start];
  }

  /** False if the action is disabled or the walk is over. */
  take(action: number, pick: (count: number) => number): boolean {
    if (this.error) return false;
    const { interpreter, states } = this;
    const state = states[states.length - 1];
    this.attempt = { action, branch: 0 };
    try {
      return traced(
        () => {
          const successors = interpreter.successors(interpreter.system.actions[action], state);
          if (successors.length === 0) return false;
          const branch = pick(successors.length);
          states.push(successors[branch].state);
          this.actions.push(action);
          this.branches.push(branch);
          return true;
        },
        () => this,
      );
    } catch (thrown) {
      if (!(thrown instanceof TracedError)) throw thrown;
      this.error = thrown;
      return false;
    }
  }

  get canGoOn(): boolean {
    return (
      !this.error &&
      traced(
        () => isInBounds(this.interpreter, this.states[this.actions.length]),
        () => this,
      )
    );
  }
}

export interface RunSettings {
  readonly actions: readonly number[];
  readonly initialStates: readonly Packed[];
  /** Given where runs may start anywhere. */
  readonly anywhere: Pick<Claim, "within" | "site"> | null;
  readonly steps: number;
}

/** Runs of a spec for fast-check. One shrinks by losing steps, so that what is left is still a run. */
export class RandomRuns extends Arbitrary<Walk> {
  constructor(
    private readonly interpreter: Interpreter,
    private readonly settings: RunSettings,
  ) {
    super();
  }

  generate(random: Random): Value<Walk> {
    const { interpreter } = this;
    const { actions, initialStates, anywhere, steps } = this.settings;
    const below = (limit: number): number => random.nextInt(0, limit - 1);
    const initial = initialStates[below(initialStates.length)];
    const walker = new Walker(interpreter, anywhere ? stateWithin(interpreter, anywhere, initial, below) : initial);
    // Shuffles only as far as the first enabled action, which is as fair as trying them all and far cheaper.
    const takeOneOf = (pool: number[]): boolean => {
      for (let left = pool.length; left > 0; left--) {
        const i = below(left);
        [pool[i], pool[left - 1]] = [pool[left - 1], pool[i]];
        if (walker.take(pool[left - 1], below)) return true;
      }
      return false;
    };
    const declared = interpreter.system.actions;
    const program = actions.filter((it) => declared[it].faultClass === null);
    const allFaults = actions.filter((it) => declared[it].faultClass !== null);
    const recurring = allFaults.filter((it) => declared[it].endless);
    const faultRate = FAULT_RATES[below(FAULT_RATES.length)];
    // In half of the runs the faults stop at some point, as they must before a run can be seen not to recover.
    const calmFrom = below(2 * steps);
    while (walker.actions.length < steps && walker.canGoOn) {
      const faults = walker.actions.length < calmFrom ? allFaults : recurring;
      const [first, second] = below(100) < faultRate ? [faults, program] : [program, faults];
      if (!takeOneOf(first) && !takeOneOf(second)) break;
    }
    return new Value(walker, undefined);
  }

  canShrinkWithoutContext(_: unknown): _ is Walk {
    return false;
  }

  shrink(walk: Walk): Stream<Value<Walk>> {
    return new Stream(this.simplerThan(walk as Walker)).map((simpler) => new Value(simpler, undefined));
  }

  /** Takes each move that is enabled when its turn comes, and passes over the others. */
  private follow(start: Packed, moves: readonly Move[]): Walk {
    const walker = new Walker(this.interpreter, start);
    for (const { action, branch } of moves)
      if (walker.canGoOn) walker.take(action, (count) => Math.min(branch, count - 1));
    return walker;
  }

  /** Each has fewer moves, or an earlier branch or start, so shrinking comes to an end. */
  private *simplerThan({ states, actions, branches, error, attempt }: Walker): Generator<Walk> {
    const { initialStates, anywhere } = this.settings;
    const moves = actions.map((action, i) => ({ action, branch: branches[i] }));
    if (error && attempt) moves.push(attempt);
    const without = (first: number, count: number): Move[] => moves.toSpliced(first, count);
    const [start] = states;

    for (let size = moves.length; size >= 1; size = Math.floor(size / 2)) {
      for (let end = moves.length; end >= size; end -= size) yield this.follow(start, without(end - size, size));
    }
    const keys = states.map(keyOf);
    for (let i = 0; i < keys.length; i++) {
      const again = keys.indexOf(keys[i], i + 1);
      if (again > 0) yield this.follow(start, without(i, again - i));
    }
    if (anywhere) {
      const { within } = anywhere;
      for (let i = states.length - 1; i > 0; i--)
        if (!within || this.interpreter.holds(within, states[i])) yield this.follow(states[i], moves.slice(i));
    } else if (start !== initialStates[0]) yield this.follow(initialStates[0], moves);
    for (let i = 0; i < moves.length && moves.length < SHORT_RUN; i++) {
      for (let j = i + 1; j < moves.length; j++) yield this.follow(start, without(j, 1).toSpliced(i, 1));
    }
    for (const [i, { action, branch }] of moves.entries()) {
      for (const earlier of new Set([0, branch >> 1, branch - 1]))
        if (earlier >= 0 && earlier < branch) yield this.follow(start, moves.with(i, { action, branch: earlier }));
    }
  }
}
