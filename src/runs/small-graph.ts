// Lists a small graph of states, and holds what every follower of runs needs of a state.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Packed } from "../compile/layout.ts";
import { type Path, TracedError } from "../explorer/question.ts";
import type { Task } from "../explorer/task.ts";
import { SpecError } from "../model/errors.ts";

/** States are positions in `SmallGraph.states`. */
export interface Edge {
  readonly from: number;
  readonly action: number;
  readonly to: number;
}

export const keyOf = (state: Packed): string => state.join();

export function isInBounds(interpreter: Interpreter, state: Packed): boolean {
  return interpreter.system.bounds.every(({ test }) => interpreter.holds(test, state));
}

/** Gives an error of the spec the run that led to it. */
export function traced<T>(work: () => T, path: () => Path): T {
  try {
    return work();
  } catch (thrown) {
    throw thrown instanceof SpecError ? new TracedError(thrown, path()) : thrown;
  }
}

/** Every state and step of a graph that is small enough to draw. */
export class SmallGraph {
  readonly states: Packed[] = [];
  /** Whether a limit was reached. */
  truncated = false;
  /** The states that a `bound` kept from being explored. */
  readonly beyondBounds = new Set<number>();
  private readonly positions = new Map<string, number>();
  private readonly foundBy: (Edge | null)[] = [];

  constructor(
    private readonly interpreter: Interpreter,
    private readonly maxStates: number,
  ) {}

  *explore(starts: Iterable<Packed>, actions: readonly number[], onEdge: (edge: Edge) => void): Task<void> {
    const { interpreter, states } = this;
    for (const state of starts) {
      if (this.add(state, null) === null) return;
      yield;
    }
    for (let from = 0; from < states.length && !this.truncated; from++) {
      const expand = (): void => {
        if (!isInBounds(interpreter, states[from])) return void this.beyondBounds.add(from);
        for (const action of actions) {
          for (const { state } of interpreter.successors(interpreter.system.actions[action], states[from])) {
            const to = this.add(state, { from, action, to: states.length });
            if (to !== null) onEdge({ from, action, to });
          }
        }
      };
      traced(expand, () => this.pathTo(from));
      yield;
    }
  }

  pathTo(position: number): Path {
    const edges: Edge[] = [];
    for (let edge = this.foundBy[position]; edge; edge = this.foundBy[edge.from]) edges.push(edge);
    edges.reverse();
    const states = [...edges.map(({ from }) => from), position].map((it) => this.states[it]);
    return { states, actions: edges.map(({ action }) => action) };
  }

  /** Null if there is no room. */
  private add(state: Packed, edge: Edge | null): number | null {
    const known = this.positions.get(keyOf(state));
    if (known !== undefined) return known;
    this.truncated ||= this.states.length >= this.maxStates;
    if (this.truncated) return null;
    this.positions.set(keyOf(state), this.states.length);
    this.foundBy.push(edge);
    return this.states.push(state) - 1;
  }
}

export function isInConstraints(interpreter: Interpreter, state: Packed): boolean {
  return interpreter.system.bounds.every(({ test, isConstraint }) => !isConstraint || interpreter.holds(test, state));
}
