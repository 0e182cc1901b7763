// What a search has come across, as plain data that threads, machines and checkpoints can pass on.
import { SpecError } from "../../model/errors.ts";

/** An error of the spec at a stored state, as plain data. */
export interface Trouble {
  readonly index: number;
  readonly message: string;
  readonly stacks: readonly (string | undefined)[];
}

export const NOT_SEEN = -1;

/** What a search has come across, by the index of the first state at which it did. */
export interface Observations {
  /** For each watch of the question. A step property gives the state that its step leaves. */
  readonly watches: number[];
  /** For each bound of the system. */
  readonly bounds: number[];
  /** For each action of the question: in how many states it was enabled, or at least if in any. */
  readonly enabled: number[];
  /** From a property or a bound. */
  stateTrouble: Trouble | null;
  /** From an action. It lies one step deeper than a violation in the same state, so it yields to one. */
  stepTrouble: Trouble | null;
  /** What steps said of themselves. */
  remarks?: readonly string[];
  /** Doubts about the spec's functions, each with the stack of its place. */
  warnings?: readonly (readonly [text: string, stack: string | undefined])[];
}

export function troubleOf(index: number, { message, sites }: SpecError): Trouble {
  return { index, message, stacks: sites.map(({ stack }) => stack) };
}

export function errorOf({ message, stacks }: Trouble): SpecError {
  return new SpecError(message, ...stacks.map((stack) => ({ stack })));
}

/** Takes in what another thread, or an earlier run, saw. Counts of `enabled` become lower bounds. */
export function merge(into: Observations, other: Observations): void {
  for (const key of ["watches", "bounds"] as const) {
    other[key].forEach((index, i) => {
      if (index !== NOT_SEEN && (into[key][i] === NOT_SEEN || index < into[key][i])) into[key][i] = index;
    });
  }
  other.enabled.forEach((count, i) => {
    into.enabled[i] = Math.max(into.enabled[i], count);
  });
  into.remarks = [...new Set([...(into.remarks ?? []), ...(other.remarks ?? [])])];
  into.warnings = [...new Map([...(into.warnings ?? []), ...(other.warnings ?? [])])];
  into.stateTrouble ??= other.stateTrouble;
  into.stepTrouble ??= other.stepTrouble;
}

/** The same observations, for other indices of their states. */
export function renumbered(observations: Observations, indexOf: (index: number) => number): Observations {
  const moved = (index: number): number => (index === NOT_SEEN ? index : indexOf(index));
  const { watches, bounds, stateTrouble, stepTrouble } = observations;
  return {
    ...observations,
    watches: watches.map(moved),
    bounds: bounds.map(moved),
    stateTrouble: stateTrouble && { ...stateTrouble, index: moved(stateTrouble.index) },
    stepTrouble: stepTrouble && { ...stepTrouble, index: moved(stepTrouble.index) },
  };
}

/** The states that some sighting is at. */
export function indicesIn({ watches, bounds, stateTrouble, stepTrouble }: Observations): number[] {
  const indices = [...watches, ...bounds, stateTrouble?.index ?? NOT_SEEN, stepTrouble?.index ?? NOT_SEEN];
  return indices.filter((index) => index !== NOT_SEEN);
}
