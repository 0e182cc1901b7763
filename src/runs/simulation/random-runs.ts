// Makes random runs of a spec, and simpler ones from a run that failed.
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import { type Path, TracedError } from "../../explorer/question.ts";
import type { Claim } from "../../model/system.ts";
import {
  type Below,
  liveBranch,
  type Picks,
  randomStart,
  recording,
  repeating,
  type Start,
  startBy,
  UNDECIDED,
} from "../draws.ts";
import { earlierThan, withFewerMoves } from "../shrinking.ts";
import { isInBounds, keyOf, traced } from "../small-graph.ts";
import { stateWithin } from "../state-within.ts";
import type { RunSource } from "../trial.ts";
import { type Move, moveFrom } from "./drawn-steps.ts";

/** Each run draws one of these as its odds, in 100, of trying a fault first. Low odds make progress, high ones pile up faults. */
const FAULT_RATES = [2, 10, 40];

/** A random run. */
export class Walk implements Path {
  readonly states: Packed[];
  readonly actions: number[] = [];
  /** Its steps, and then the one that is to blame for `error`. */
  readonly moves: Move[] = [];
  /** What went wrong in the spec at the last state, if anything. */
  error: TracedError | null = null;

  constructor(
    private readonly interpreter: Interpreter,
    readonly start: Start,
  ) {
    this.states = [start.state.slice()];
  }

  /** Takes one branch of an action. Null if that branch is dead or the walk is over. */
  take(action: number, pick: Below): Move | null {
    if (this.error) return null;
    const { interpreter, states } = this;
    const state = states[states.length - 1];
    const picks: number[] = [];
    const move = { action, picks };
    try {
      const branch = traced(
        () => interpreter.sample(interpreter.system.actions[action], state, recording(pick, picks)),
        () => this,
      );
      if (!branch) return null;
      moveFrom.set(state, move);
      states.push(branch.state.slice());
      this.actions.push(action);
    } catch (thrown) {
      if (!(thrown instanceof TracedError)) throw thrown;
      this.error = thrown;
    }
    this.moves.push(move);
    return move;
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
  /** Given where runs may start anywhere. */
  readonly anywhere: Pick<Claim, "within" | "site"> | null;
  readonly steps: number;
}

function* earlierPicks(picks: Picks): Generator<Picks> {
  if (picks.filter((pick) => pick > 0).length > 1) yield [];
  for (const [i, pick] of picks.entries()) for (const earlier of earlierThan(pick)) yield picks.with(i, earlier);
}

/** A run shrinks by losing steps and by earlier choices, so that what is left is still a run. */
export class RandomRuns implements RunSource<Walk> {
  constructor(
    private readonly interpreter: Interpreter,
    private readonly settings: RunSettings,
  ) {}

  draw(below: Below): Walk {
    const { interpreter } = this;
    const { actions, anywhere, steps } = this.settings;
    const initial = randomStart(interpreter, below);
    const start = anywhere ? { state: stateWithin(interpreter, anywhere, initial.state, below), picks: [] } : initial;
    const walk = new Walk(interpreter, start);
    // Shuffles only as far as the first enabled action, which is as fair as trying them all and far cheaper.
    const takeOneOf = (pool: number[]): boolean => {
      for (let left = pool.length; left > 0; left--) {
        const i = below(left);
        [pool[i], pool[left - 1]] = [pool[left - 1], pool[i]];
        const move = liveBranch((pick) => walk.take(pool[left - 1], pick), below);
        if (move !== null && move !== UNDECIDED) return true;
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
    while (walk.actions.length < steps && walk.canGoOn) {
      const faults = walk.actions.length < calmFrom ? allFaults : recurring;
      const [first, second] = below(100) < faultRate ? [faults, program] : [program, faults];
      if (!takeOneOf(first) && !takeOneOf(second)) break;
    }
    return walk;
  }

  /** Each has fewer moves, or earlier picks, so shrinking comes to an end. */
  *simplerThan({ start, states, moves }: Walk): Generator<Walk> {
    const { interpreter } = this;
    const { anywhere } = this.settings;
    for (const fewer of withFewerMoves(moves, states.map(keyOf))) yield this.follow(start, fewer);
    for (let i = states.length - 1; anywhere && i > 0; i--) {
      if (!anywhere.within || interpreter.holds(anywhere.within, states[i]))
        yield this.follow({ state: states[i], picks: [] }, moves.slice(i));
    }
    for (const picks of earlierPicks(start.picks)) {
      const earlier = startBy(interpreter, repeating(picks));
      if (earlier) yield this.follow(earlier, moves);
    }
    for (const [i, move] of moves.entries())
      for (const picks of earlierPicks(move.picks)) yield this.follow(start, moves.with(i, { ...move, picks }));
  }

  /** Takes each move that is enabled when its turn comes, and passes over the others. */
  private follow(start: Start, moves: readonly Move[]): Walk {
    const walk = new Walk(this.interpreter, start);
    for (const { action, picks } of moves) if (walk.canGoOn) walk.take(action, repeating(picks));
    return walk;
  }
}
