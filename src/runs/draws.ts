// Finds one branch of a statement or of `init`, without listing the others.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Packed } from "../compile/layout.ts";
import { mix } from "../compile/mix.ts";

/** Gives a whole number from 0 up to, but without, `limit`. */
export type Below = (limit: number) => number;

/** Which option each `choose` of a branch took. */
export type Picks = readonly number[];

/** Runs one branch. Null if it is dead: a guard was false, or there was nothing to choose. */
type Attempt<T> = (pick: Below) => T | null;

/** Dead branches to try before giving up. More can show more actions to be disabled, but cost time in each state. */
const MOST_DEAD_BRANCHES = 10_000;
/** Options of one `choose` that the search for an initial state tries. More find more starts in wide domains, slower. */
const MOST_OPTIONS = 4_096;
/** How often that search goes over every `choose`. More help where choices depend on each other. */
const SWEEPS = 3;

/** No live branch was found, but not all were tried. */
export const UNDECIDED = Symbol("undecided");

/** Makes the same picks again, as far as the options allow, and then takes each first option. */
export function repeating(picks: Picks): Below {
  let depth = 0;
  return (count) => Math.min(picks[depth++] ?? 0, count - 1);
}

/** Scattered numbers that are the same each time. */
export function scattered(): Below {
  let drawn = 0;
  return (limit) => Math.floor(((mix(mix(1, drawn++), 0) >>> 0) / 2 ** 32) * limit);
}

/**
 * A live branch at random, or null if there is certainly none. It takes turns between a walk of the tree of choices,
 * which can prove that, and fresh draws, which get out of a large dead subtree.
 */
export function liveBranch<T>(attempt: Attempt<T>, below: Below): T | null | typeof UNDECIDED {
  const levels: { count: number; first: number; tried: number }[] = [];
  for (let dead = 0; dead < MOST_DEAD_BRANCHES; dead++) {
    let depth = 0;
    const walked = attempt((count) => {
      levels[depth] ??= { count, first: below(count), tried: 0 };
      const { first, tried } = levels[depth++];
      return (first + tried) % count;
    });
    if (walked !== null) return walked;
    for (let last = levels.at(-1); last && ++last.tried === last.count; last = levels.at(-1)) levels.pop();
    if (levels.length === 0) return null;
    const drawn = attempt(below);
    if (drawn !== null) return drawn;
  }
  return UNDECIDED;
}

/** `pick`, which also adds each of its answers to `picks`. */
export function recording(pick: Below, picks: number[]): Below {
  return (count) => picks[picks.push(pick(count)) - 1];
}

/** An initial state, and how `init` made it if that is known. */
export interface Start {
  readonly state: Packed;
  readonly picks: Picks;
}

export function startBy(interpreter: Interpreter, pick: Below): Start | null {
  const picks: number[] = [];
  const state = interpreter.sampleInitial(recording(pick, picks));
  return state && { state, picks };
}

export function randomStart(interpreter: Interpreter, below: Below): Start {
  const start = liveBranch((pick) => startBy(interpreter, pick), below);
  if (start !== null && start !== UNDECIDED) return start;
  // Takes the first that there is, or raises the error that there is none.
  const [state] = interpreter.initialStates();
  return { state, picks: [] };
}

/** Looks for an initial state at `distance` 0 by changing one choice at a time. Null does not show that there is none. */
export function matchingStart(interpreter: Interpreter, distance: (state: Packed) => number): Packed | null {
  const tried = (pick: Below) => {
    const counts: number[] = [];
    const start = startBy(interpreter, (count) => pick(counts[counts.push(count) - 1]));
    return start && { ...start, counts, distance: distance(start.state) };
  };
  const first = liveBranch(tried, scattered());
  if (first === null || first === UNDECIDED) return null;
  let best = first;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let depth = 0; depth < best.picks.length; depth++) {
      for (let option = 0; option < Math.min(best.counts[depth], MOST_OPTIONS) && best.distance > 0; option++) {
        const other = tried(repeating(best.picks.with(depth, option)));
        if (other && other.distance < best.distance) best = other;
      }
    }
  }
  return best.distance === 0 ? best.state : null;
}
