// What a search is asked to watch for, and the paths that it answers with.
import type { Packed } from "../compile/layout.ts";
import type { SpecError } from "../model/errors.ts";

/** Stands for deadlock freedom where a property's position is expected. */
export const DEADLOCK = -1;

/** A state or step to look out for: a violation of a safety property, a witness of `reachable`, or a deadlock. */
export interface Watch {
  /** A position in `System.properties`, or DEADLOCK. */
  readonly property: number;
  /** Whether finding it ends the search. */
  readonly stops: boolean;
}

/** What a search explores and looks for. It is plain data, so that it can be sent to a thread or a machine. */
export interface Question {
  /** Positions in `System.actions`. */
  readonly actions: readonly number[];
  readonly watches: readonly Watch[];
}

/** A run. `actions[i]` leads from `states[i]` to `states[i + 1]`. */
export interface Path {
  readonly states: readonly Packed[];
  readonly actions: readonly number[];
  /** Where the last state was before, in a run that goes on for ever. The last index if the run stops. */
  readonly loop?: number;
  /** Where the part that a recovery claim judges begins. What is before only leads there. */
  readonly from?: number;
}

/** `second` begins in the last state of `first`. */
export function joined(first: Path, second: Path): Path {
  const offset = first.actions.length;
  return {
    states: [...first.states, ...second.states.slice(1)],
    actions: [...first.actions, ...second.actions],
    loop: second.loop === undefined ? undefined : offset + second.loop,
    from: second.from === undefined ? first.from : offset + second.from,
  };
}

/** An error in the spec, with the run that led to it. */
export class TracedError extends Error {
  constructor(
    readonly error: SpecError,
    readonly path: Path,
  ) {
    super(error.message);
  }
}
