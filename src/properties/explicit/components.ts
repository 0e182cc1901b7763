import type { Memory } from "../../compile/memory.ts";
import { type Bitset, nextMember } from "../../explorer/bitset.ts";
import type { Activity, Task } from "../../explorer/task.ts";
import type { Arena, Steps } from "./arena.ts";

/** The mark of a node outside the search, or in a component that is finished. Callers may use lower marks too. */
export const DONE = -1;

const EDGES_PER_TURN = 1 << 16;

/** Is given `stack[from..to)`, and returns the mark for those nodes. */
export type OnComponent = (stack: Int32Array, from: number, to: number) => number;

/**
 * Strongly connected components by Tarjan's algorithm, without recursion. A node's number is its height on the
 * stack, so one array of marks serves as index, low link and on-stack flag. Components come sinks first, and while
 * one is handed over, an edge from it stays inside it exactly if its target's mark is positive.
 */
export class Components {
  readonly marks: Int32Array;
  private readonly stack: Int32Array;
  /** For each call under way: its node's height on the stack, and the edges it has followed. */
  private readonly calls: Int32Array;
  private readonly endless: Uint8Array;
  /** Whether every edge between two nodes of the search counts. */
  private readonly unfiltered: boolean;
  private height = 0;
  private depth = 0;
  private visited = 0;
  /** Kept only so that the compiler cannot drop some reads. */
  touched = 0;

  /** `scratch` is reused from search to search, since fresh memory is slow to touch. */
  constructor(
    private readonly arena: Arena,
    private readonly steps: Steps,
    scratch: Scratch,
    private readonly activity: Activity,
  ) {
    const { nodes } = arena.edges;
    ({ marks: this.marks, stack: this.stack, calls: this.calls } = scratch.for(nodes));
    this.endless = Uint8Array.from(arena.system.actions, ({ endless }) => Number(endless));
    this.unfiltered = steps.uniform && !this.endless.includes(0);
    const { marks } = this;
    for (let node = 0; node < nodes; node++) marks[node] = ((steps.nodes[node >>> 5] >>> node) & 1) - 1;
  }

  /** Whether a loop may take the edge with this label from this node. */
  allows(node: number, action: number): boolean {
    return this.unfiltered || (this.endless[action] === 1 && this.steps.has(node, action));
  }

  *from(seeds: Bitset, onComponent: OnComponent): Task<void> {
    const { nodes } = this.arena.edges;
    for (let seed = 0; seed >= 0; ) {
      seed = this.sweep(seeds, seed, nodes, onComponent);
      this.activity.queue = this.height;
      this.activity.detail = `${this.visited} visited`;
      yield;
    }
  }

  /** Splits up some nodes of a finished component again. */
  *within(nodes: Int32Array, onComponent: OnComponent): Task<void> {
    for (const node of nodes) this.marks[node] = 0;
    for (const node of nodes) {
      if (this.marks[node] === 0) this.enter(node);
      while (this.depth > 0) if (this.advance(EDGES_PER_TURN, onComponent) <= 0) yield;
    }
  }

  /** Works for one turn. Returns the seed to go on from, or -1 at the end. */
  private sweep(seeds: Bitset, first: number, nodes: number, onComponent: OnComponent): number {
    let seed = first;
    for (let budget = EDGES_PER_TURN; budget > 0; budget--) {
      if (this.depth === 0) {
        seed = nextMember(seeds, seed, nodes);
        if (seed < 0) return -1;
        if (this.marks[seed] === 0) this.enter(seed);
        seed++;
      }
      if (this.depth > 0) budget = this.advance(budget, onComponent);
    }
    return seed;
  }

  private enter(node: number): void {
    this.calls[2 * this.depth] = this.height;
    this.calls[2 * this.depth++ + 1] = 0;
    this.stack[this.height++] = node;
    this.marks[node] = this.height;
    this.visited++;
  }

  /** Follows edges until the calls or the budget run out, and returns what is left of the budget. */
  private advance(budget: number, onComponent: OnComponent): number {
    const { marks, stack, calls, unfiltered } = this;
    const { offsets, targets, labels } = this.arena.edges;
    let left = budget;
    let touched = 0;
    nextCall: while (this.depth > 0 && left > 0) {
      const call = 2 * this.depth - 2;
      const position = calls[call];
      const node = stack[position];
      const first = offsets[node];
      const degree = offsets[node + 1] - first;
      let low = marks[node];
      left--;
      // The search is bound by cache misses. Asking for all that the next steps need at once overlaps them.
      if (calls[call + 1] === 0)
        for (let i = 0; i < degree; i++) touched |= marks[targets[first + i]] | offsets[targets[first + i]];
      // An edge that led to a call is looked at again on return, which passes the callee's low link up.
      for (let i = Math.max(0, calls[call + 1] - 1); i < degree; i++) {
        const target = targets[first + i];
        const mark = marks[target];
        if (mark < 0 || !(unfiltered || this.allows(node, labels[first + i]))) continue;
        if (mark === 0) {
          calls[call + 1] = i + 1;
          marks[node] = low;
          this.enter(target);
          continue nextCall;
        }
        if (mark < low) low = mark;
      }
      marks[node] = low;
      this.depth--;
      if (low <= position) continue;
      const mark = onComponent(stack, position, this.height);
      while (this.height > position) marks[stack[--this.height]] = mark;
    }
    this.touched = touched & 1;
    return left;
  }
}

/** The arrays of a component search. */
export class Scratch {
  private arrays = { marks: new Int32Array(0), stack: new Int32Array(0), calls: new Int32Array(0) };

  constructor(readonly memory: Memory) {}

  for(nodes: number): { marks: Int32Array; stack: Int32Array; calls: Int32Array } {
    if (this.arrays.marks.length < nodes) {
      this.memory.demand(4 * nodes);
      this.arrays = { marks: new Int32Array(nodes), stack: new Int32Array(nodes), calls: new Int32Array(2 * nodes) };
    }
    return this.arrays;
  }
}
