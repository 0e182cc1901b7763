// Finds a fair run of a given shape in a stored graph.
import { add, type Bitset, emptySet, has, intersection, nextMember } from "../../explorer/storage/bitset.ts";
import type { Activity, Task } from "../../explorer/task.ts";
import type { RunShape } from "../run-shape.ts";
import type { Arena, Steps } from "./arena.ts";
import { Components, DONE, type Scratch } from "./components.ts";
import { type Lasso, lassoInto } from "./lasso.ts";

export type ExplicitShape = RunShape<Bitset, Steps>;

/** Nodes whose edges are fetched together: enough to overlap their cache misses, few enough to stay cached. */
const LOOKAHEAD = 64;

/** Judges components. It makes one pass over their edges, however many fairness conditions there are. */
class FairnessJudge {
  /** Components to split again, less the states that enable a strongly fair action which they never take. */
  readonly retry: Int32Array[] = [];
  /** The nodes at which a run can stop and have the shape. */
  readonly stops: Bitset;
  found = false;
  private fairComponents = 0;
  private readonly mayStop: Bitset;
  private readonly conditionOf: Int32Array;
  private readonly isStrong: Uint8Array;
  // For each fairness condition, in the component at hand.
  private readonly enabledIn: Int32Array;
  private readonly lastEnabledAt: Int32Array;
  private readonly taken: Uint8Array;
  private readonly everEnabled: number[] = [];

  constructor(
    private readonly arena: Arena,
    private readonly shape: ExplicitShape,
    private readonly components: Components,
  ) {
    const { actions, fairness } = arena.system;
    this.stops = emptySet(arena.edges.nodes);
    this.mayStop = [shape.settle, ...shape.recur].map(({ stopping }) => stopping).reduce(intersection, arena.stoppable);
    this.conditionOf = Int32Array.from(actions, (action) => action.fairness);
    this.isStrong = Uint8Array.from(fairness, ({ fair }) => Number(fair === "strong"));
    this.enabledIn = new Int32Array(fairness.length);
    this.lastEnabledAt = new Int32Array(fairness.length).fill(-1);
    this.taken = new Uint8Array(fairness.length);
  }

  /** A fair component gets a mark of its own, below DONE. */
  readonly judge = (stack: Int32Array, from: number, to: number): number => {
    for (let i = from; i < to; i++) {
      if (!has(this.mayStop, stack[i])) continue;
      add(this.stops, stack[i]);
      this.found = true;
    }
    if (to - from === 1 && !this.hasSelfLoop(stack[from])) return DONE;
    const fair = this.tally(stack, from, to) && this.isFair(stack, from, to);
    for (let condition = this.everEnabled.pop(); condition !== undefined; condition = this.everEnabled.pop()) {
      this.enabledIn[condition] = this.taken[condition] = 0;
      this.lastEnabledAt[condition] = -1;
    }
    this.found ||= fair;
    return fair ? DONE - ++this.fairComponents : DONE;
  };

  private hasSelfLoop(node: number): boolean {
    const { offsets, targets } = this.arena.edges;
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) if (targets[edge] === node) return true;
    return false;
  }

  private isInside(node: number, edge: number): boolean {
    const { targets, labels } = this.arena.edges;
    return has(this.components.live, targets[edge]) && this.components.allows(node, labels[edge]);
  }

  /** Counts where each condition is enabled and whether it is taken. False if there is no edge inside at all. */
  private tally(stack: Int32Array, from: number, to: number): boolean {
    const { conditionOf, enabledIn, lastEnabledAt, taken } = this;
    const { edges, base, stateOf } = this.arena;
    let cyclic = to - from > 1;
    for (let i = from; i < to; i++) {
      const node = stack[i];
      if ((i - from) % LOOKAHEAD === 0 && to - from > LOOKAHEAD) this.touch(stack, i, Math.min(to, i + LOOKAHEAD));
      const state = stateOf === null ? node : stateOf[node];
      for (let edge = base.offsets[state], end = base.offsets[state + 1]; edge < end; edge++) {
        const condition = conditionOf[base.labels[edge]];
        if (condition < 0 || lastEnabledAt[condition] === node) continue;
        lastEnabledAt[condition] = node;
        if (enabledIn[condition]++ === 0) this.everEnabled.push(condition);
      }
      for (let edge = edges.offsets[node], end = edges.offsets[node + 1]; edge < end; edge++) {
        const condition = conditionOf[edges.labels[edge]];
        if ((cyclic && (condition < 0 || taken[condition] === 1)) || !this.isInside(node, edge)) continue;
        cyclic = true;
        if (condition >= 0) taken[condition] = 1;
      }
    }
    return cyclic;
  }

  /** Reads the edges of some nodes ahead of their turn, so that the cache misses overlap. */
  private touch(stack: Int32Array, from: number, to: number): void {
    const { offsets, targets, labels } = this.arena.edges;
    let touched = 0;
    for (let i = from; i < to; i++) touched |= offsets[stack[i]];
    for (let i = from; i < to; i++) touched |= labels[offsets[stack[i]]] | targets[offsets[stack[i]]];
    this.components.touched = touched & 1;
  }

  private isFair(stack: Int32Array, from: number, to: number): boolean {
    const { enabledIn, taken, isStrong } = this;
    let starved = false;
    for (const condition of this.everEnabled) {
      if (taken[condition] === 1) continue;
      // No loop inside does better than the whole component, on a weak condition or on `recur`.
      if (enabledIn[condition] === to - from) return false;
      starved ||= isStrong[condition] === 1;
    }
    const nodes = stack.subarray(from, to);
    if (!this.shape.recur.every((steps) => nodes.some((node) => this.hasStepInside(node, steps)))) return false;
    if (starved) this.retry.push(nodes.filter((node) => !this.enablesStarved(node)));
    return !starved;
  }

  private hasStepInside(node: number, steps: Steps): boolean {
    const { offsets, labels } = this.arena.edges;
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
      if (steps.has(node, labels[edge]) && this.isInside(node, edge)) return true;
    }
    return false;
  }

  private enablesStarved(node: number): boolean {
    const { base, stateOf } = this.arena;
    const state = stateOf === null ? node : stateOf[node];
    for (let edge = base.offsets[state]; edge < base.offsets[state + 1]; edge++) {
      const condition = this.conditionOf[base.labels[edge]];
      if (condition >= 0 && this.isStrong[condition] === 1 && this.taken[condition] === 0) return true;
    }
    return false;
  }
}

/** The nodes that `steps` lead to from `seeds`, those included. */
function* closure({ edges }: Arena, seeds: Bitset, steps: Steps, queue: Int32Array): Task<Bitset> {
  const { nodes, offsets, targets, labels } = edges;
  const reached = seeds.slice();
  let tail = 0;
  for (let seed = nextMember(seeds, 0, nodes); seed >= 0; seed = nextMember(seeds, seed + 1, nodes))
    queue[tail++] = seed;
  for (let head = 0; head < tail && tail < nodes; head++) {
    const node = queue[head];
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
      if (has(reached, targets[edge]) || !steps.has(node, labels[edge])) continue;
      add(reached, targets[edge]);
      queue[tail++] = targets[edge];
    }
    if (head % 65_536 === 0) yield;
  }
  return reached;
}

/** A fair run of the given shape, with a shortest way into its loop. Null if there is none. */
export function* fairRun(arena: Arena, shape: ExplicitShape, scratch: Scratch, activity: Activity): Task<Lasso | null> {
  let seeds = shape.anywhere ? shape.trigger : intersection(shape.trigger, arena.roots);
  // The component search follows only what a loop may take. Anything more on the way there needs a pass of its own.
  if (shape.stay !== shape.settle || arena.system.actions.some(({ endless }) => !endless)) {
    seeds = yield* closure(arena, seeds, shape.stay, scratch.for(arena.edges.nodes).stack);
  }
  const components = new Components(arena, shape.settle, scratch, activity);
  const judge = new FairnessJudge(arena, shape, components);
  yield* components.from(seeds, judge.judge);
  for (let part = judge.retry.pop(); part; part = judge.retry.pop()) yield* components.within(part, judge.judge);
  return judge.found ? lassoInto(arena, shape, components, judge.stops, scratch.memory) : null;
}
