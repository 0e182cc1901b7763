// Finds strongly connected components.
import { type Memory, Region } from "../../compile/memory.ts";
import { add, type Bitset, has, nextMember } from "../../explorer/storage/bitset.ts";
import type { Activity, Task } from "../../explorer/task.ts";
import type { Arena, Steps } from "./arena.ts";

/** The mark of a node outside the search, or in a component that is finished. Callers may use lower marks too. */
export const DONE = -1;

/** Between two yields. More is a little faster, and slower to notice a timeout. */
const EDGES_PER_TURN = 1 << 16;

/** Is given `stack[from..to)`, and returns the mark for those nodes. */
export type OnComponent = (stack: Int32Array, from: number, to: number) => number;

/**
 * Strongly connected components by the path-based algorithm, without recursion. A node's number is its height on the
 * stack, so one array of marks serves as index and on-stack flag. Components come sinks first, and while
 * one is handed over, an edge from it stays inside it exactly if its target's mark is positive.
 */
export class Components {
  readonly marks: Int32Array;
  private readonly stack: Int32Array;
  /** For each component that is still open: where it starts on the stack, and in `pending`. */
  private readonly open: Int32Array;
  /** The targets of edges yet to follow. They are listed on entry, so that a node's edges are fetched only once. */
  private readonly pending: Region<Int32Array>;
  /** The nodes whose marks are not negative. Unlike those, this fits in a cache. */
  readonly live: Bitset;
  private readonly endless: Uint8Array;
  /** Whether every edge between two nodes of the search counts. */
  private readonly unfiltered: boolean;
  private height = 0;
  private opened = 0;
  private waiting = 0;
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
    ({ marks: this.marks, stack: this.stack, open: this.open } = scratch.for(nodes));
    this.pending = scratch.pending;
    this.endless = Uint8Array.from(arena.system.actions, ({ endless }) => Number(endless));
    this.unfiltered = steps.uniform && !this.endless.includes(0);
    this.live = steps.nodes.slice();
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
    for (const node of nodes) {
      this.marks[node] = 0;
      add(this.live, node);
    }
    for (const node of nodes) {
      if (this.marks[node] === 0) this.pending.view[this.waiting++] = node;
      while (this.busy) if (this.advance(EDGES_PER_TURN, onComponent) <= 0) yield;
    }
  }

  /** Works for one turn. Returns the seed to go on from, or -1 at the end. */
  private sweep(seeds: Bitset, first: number, nodes: number, onComponent: OnComponent): number {
    let seed = first;
    for (let budget = EDGES_PER_TURN; budget > 0; budget--) {
      if (!this.busy) {
        seed = nextMember(seeds, seed, nodes);
        if (seed < 0) return -1;
        if (this.marks[seed] === 0) this.pending.view[this.waiting++] = seed;
        seed++;
      }
      if (this.busy) budget = this.advance(budget, onComponent);
    }
    return seed;
  }

  private get busy(): boolean {
    return this.opened > 0 || this.waiting > 0;
  }

  /** Follows edges until they or the budget run out, and returns what is left of the budget. */
  private advance(budget: number, onComponent: OnComponent): number {
    const { marks, live, stack, open, unfiltered } = this;
    const { offsets, targets, labels } = this.arena.edges;
    let { height, opened, waiting } = this;
    let pending = this.pending.view;
    let left = budget;
    let touched = 0;
    for (; left > 0 && (opened > 0 || waiting > 0); left--) {
      if (opened > 0 && open[opened - 1] === waiting) {
        opened -= 2;
        const mark = onComponent(stack, open[opened], height);
        while (height > open[opened]) {
          const node = stack[--height];
          marks[node] = mark;
          live[node >>> 5] &= ~(1 << node);
        }
        continue;
      }
      const node = pending[--waiting];
      if (!has(live, node)) continue;
      let low = marks[node];
      if (low === 0) {
        open[opened++] = height;
        open[opened++] = waiting;
        stack[height++] = node;
        marks[node] = low = height;
        this.visited++;
        const first = offsets[node];
        const end = offsets[node + 1];
        if (waiting + end - first > pending.length) pending = this.pending.ensure(waiting + end - first);
        const listed = waiting;
        for (let edge = end - 1; edge >= first; edge--) {
          const target = targets[edge];
          pending[waiting] = target;
          if (unfiltered || this.allows(node, labels[edge])) waiting += (live[target >>> 5] >>> target) & 1;
        }
        // The search is bound by cache misses. Asking for all that the next steps need at once overlaps them.
        for (let i = listed; i < waiting; i++) touched |= marks[pending[i]] | offsets[pending[i]];
        let kept = listed;
        for (let i = listed; i < waiting; i++) {
          const mark = marks[pending[i]];
          if (mark === 0) pending[kept++] = pending[i];
          else if (mark < low) low = mark;
        }
        waiting = kept;
      }
      // An edge back to the stack joins every component above its target to the target's own.
      while (open[opened - 2] >= low) opened -= 2;
    }
    this.height = height;
    this.opened = opened;
    this.waiting = waiting;
    this.touched = touched & 1;
    return left;
  }
}

/** The arrays of a component search. */
export class Scratch {
  readonly pending: Region<Int32Array>;
  private arrays = { marks: new Int32Array(0), stack: new Int32Array(0), open: new Int32Array(0) };

  constructor(readonly memory: Memory) {
    this.pending = new Region<Int32Array>(Int32Array, memory);
  }

  for(nodes: number): { marks: Int32Array; stack: Int32Array; open: Int32Array } {
    if (this.arrays.marks.length < nodes) {
      this.memory.demand(4 * nodes);
      this.arrays = { marks: new Int32Array(nodes), stack: new Int32Array(nodes), open: new Int32Array(2 * nodes) };
    }
    return this.arrays;
  }
}
