// The graph of a spec's states and transitions, as far as a conformance test has come to know it.
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import type { Task } from "../../explorer/task.ts";
import { SpecError } from "../../model/errors.ts";
import { toJson } from "../../properties/json-values.ts";
import { isInBounds, keyOf } from "../small-graph.ts";

/** The largest graph that is listed and covered in full. A larger limit covers more specs, in a longer test. */
const MOST_TRANSITIONS = 50_000;
/** The most guards that the listing tries. It trades the same for specs with many actions. */
const MOST_GUARDS = 2_000_000;
/** Past this many transitions new states are not remembered, which gives up steering to save memory. */
const MOST_REMEMBERED = 500_000;

export interface Node {
  readonly state: Packed;
  /** Null until it is expanded. */
  transitions: Transition[] | null;
}

/** One outcome of one action in one state. Branches that end alike and emit alike are one transition. */
export interface Transition {
  readonly from: Node;
  readonly action: number;
  /** Its position among the successors of its action. */
  readonly branch: number;
  readonly to: Node;
}

export class TransitionGraph {
  readonly starts: Node[] = [];
  /** Whether `starts` has every initial state. */
  allStarts = false;
  /** Whether every state and transition is known. */
  complete = false;
  readonly transitions: Transition[] = [];
  readonly nodes = new Map<string, Node>();

  constructor(
    private readonly interpreter: Interpreter,
    private readonly actions: readonly number[],
  ) {}

  /** Lists the graph breadth-first, as far as the limits allow. */
  *survey(): Task<void> {
    let listed = 0;
    for (const state of this.interpreter.initialStates()) {
      if (++listed > MOST_TRANSITIONS) return;
      if (!this.nodes.has(keyOf(state))) this.starts.push(this.nodeOf(state));
      yield;
    }
    this.allStarts = true;
    let guards = 0;
    for (const node of this.nodes.values()) {
      guards += this.actions.length;
      if (!this.tryLeaving(node) || this.transitions.length > MOST_TRANSITIONS || guards > MOST_GUARDS) return;
      yield;
    }
    this.complete = true;
  }

  get isFull(): boolean {
    return this.transitions.length > MOST_REMEMBERED;
  }

  nodeOf(state: Packed): Node {
    const key = keyOf(state);
    const node = this.nodes.get(key) ?? { state, transitions: null };
    if (!this.isFull) this.nodes.set(key, node);
    return node;
  }

  leaving(from: Node): Transition[] {
    if (from.transitions) return from.transitions;
    const { interpreter } = this;
    const found = (isInBounds(interpreter, from.state) ? this.actions : []).flatMap((action) => {
      const seen = new Set<string>();
      const branches = interpreter.successors(interpreter.system.actions[action], from.state, { events: true });
      return branches.flatMap(({ state, events }, branch) =>
        seen.size < seen.add(outcomeKey(state, events)).size ? { from, action, branch, to: this.nodeOf(state) } : [],
      );
    });
    if (this.isFull) return found;
    for (const transition of found) this.transitions.push(transition);
    from.transitions = found;
    return found;
  }

  /** Null where the spec has an error. That is raised only if a run comes there, and then with the run. */
  tryLeaving(from: Node): Transition[] | null {
    try {
      return this.leaving(from);
    } catch (thrown) {
      if (thrown instanceof SpecError) return null;
      throw thrown;
    }
  }
}

function outcomeKey(state: Packed, events: readonly object[]): string {
  return events.length === 0 ? keyOf(state) : `${keyOf(state)} ${JSON.stringify(toJson(events))}`;
}
