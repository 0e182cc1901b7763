// Builds a short run into a fair component and round it.
import type { Memory } from "../../compile/memory.ts";
import { type Bitset, has } from "../../explorer/storage/bitset.ts";
import { type FairComponent, fairLoop, type Hop, type Unmet } from "../fair-loop.ts";
import type { RunShape } from "../run-shape.ts";
import type { Arena, Steps } from "./arena.ts";
import { type Components, DONE } from "./components.ts";

/** A run through an arena, from one of its roots. */
export interface Lasso {
  readonly root: number;
  readonly hops: readonly Hop<number>[];
  /** How many hops come before the loop. All of them, if the run stops. */
  readonly loop: number;
}

/** Breadth-first bookkeeping over numbered places. */
class Trail {
  readonly queue: Int32Array;
  length = 0;
  private readonly parents: Int32Array;
  private readonly actions: Int32Array;

  constructor(places: number) {
    this.queue = new Int32Array(places);
    this.parents = new Int32Array(places);
    this.actions = new Int32Array(places);
  }

  /** A place that is its own parent is a start. */
  reach(place: number, parent: number, action: number): void {
    if (this.parents[place] !== 0) return;
    this.parents[place] = parent + 1;
    this.actions[place] = action;
    this.queue[this.length++] = place;
  }

  back(place: number): { start: number; hops: Hop<number>[] } {
    const hops: Hop<number>[] = [];
    let at = place;
    for (; this.parents[at] - 1 !== at; at = this.parents[at] - 1) hops.push({ action: this.actions[at], node: at });
    return { start: at, hops: hops.reverse() };
  }

  clear(): void {
    while (this.length > 0) this.parents[this.queue[--this.length]] = 0;
  }
}

/** A shortest way from a root, past the trigger, to a goal. A place is a node times two, plus one after the trigger. */
function wayIn(
  { edges, roots }: Arena,
  shape: RunShape<Bitset, Steps>,
  trail: Trail,
  isGoal: (node: number) => boolean,
) {
  const arrive = (node: number, parent: number | null, action: number, triggered: boolean): void => {
    const place = 2 * node;
    if (triggered || has(shape.trigger, node)) trail.reach(place + 1, parent ?? place + 1, action);
    if (!triggered && shape.anywhere) trail.reach(place, parent ?? place, action);
  };
  for (let node = 0; node < edges.nodes; node++) if (has(roots, node)) arrive(node, null, 0, false);
  for (let head = 0; head < trail.length; head++) {
    const place = trail.queue[head];
    const node = place >>> 1;
    const triggered = place % 2 === 1;
    if (triggered && isGoal(node)) {
      const { start, hops } = trail.back(place);
      return { root: start >>> 1, entry: node, hops: hops.map((hop) => ({ ...hop, node: hop.node >>> 1 })) };
    }
    for (let edge = edges.offsets[node]; edge < edges.offsets[node + 1]; edge++) {
      const action = edges.labels[edge];
      if (!triggered || shape.stay.has(node, action)) arrive(edges.targets[edge], place, action, triggered);
    }
  }
  throw new Error("a fair component cannot be reached");
}

class MarkedComponent implements FairComponent<number> {
  readonly recurCount: number;

  constructor(
    private readonly arena: Arena,
    private readonly recur: readonly Steps[],
    private readonly components: Components,
    private readonly trail: Trail,
  ) {
    this.recurCount = recur.length;
  }

  enabledAt(node: number): Set<number> {
    const { base, stateOf, system } = this.arena;
    const state = stateOf?.[node] ?? node;
    const labels = base.labels.subarray(base.offsets[state], base.offsets[state + 1]);
    return new Set(Array.from(labels, (action) => system.actions[action].fairness));
  }

  recurs(recur: number, node: number, action: number): boolean {
    return this.recur[recur].has(node, action);
  }

  walkToward(from: number, { take, disable, recur }: Unmet): Hop<number>[] {
    return this.walk(from, (node, action, target) => {
      if (take.has(this.arena.system.actions[action].fairness) || recur.some((i) => this.recurs(i, node, action)))
        return true;
      const enabled = disable.length > 0 ? this.enabledAt(target) : null;
      return disable.some((condition) => !enabled?.has(condition));
    });
  }

  walkTo(from: number, to: number): Hop<number>[] {
    return this.walk(from, (_node, _action, target) => target === to);
  }

  isSame(a: number, b: number): boolean {
    return a === b;
  }

  private walk(from: number, isLast: (node: number, action: number, target: number) => boolean): Hop<number>[] {
    const { trail, components } = this;
    const { offsets, targets, labels } = this.arena.edges;
    trail.clear();
    trail.reach(from, from, 0);
    for (let head = 0; head < trail.length; head++) {
      const node = trail.queue[head];
      for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
        const [target, action] = [targets[edge], labels[edge]];
        if (components.marks[target] !== components.marks[from] || !components.allows(node, action)) continue;
        if (isLast(node, action, target)) return [...trail.back(node).hops, { action, node: target }];
        trail.reach(target, node, action);
      }
    }
    throw new Error("a fair component lacks a step that it was found to have");
  }
}

/** Builds the run into the nearest stop or fair component that a search has marked. */
export function lassoInto(
  arena: Arena,
  shape: RunShape<Bitset, Steps>,
  components: Components,
  stops: Bitset,
  memory: Memory,
): Lasso {
  memory.demand(8 * arena.edges.nodes);
  const trail = new Trail(2 * arena.edges.nodes);
  const { root, entry, hops } = wayIn(arena, shape, trail, (node) => has(stops, node) || components.marks[node] < DONE);
  const loop = has(stops, entry)
    ? []
    : fairLoop(arena.system, new MarkedComponent(arena, shape.recur, components, trail), entry);
  return { root, hops: hops.concat(loop), loop: hops.length };
}
