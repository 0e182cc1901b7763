// The product of a state graph and an automaton.
import { type Memory, Region } from "../../compile/memory.ts";
import { add, type Bitset, complement, emptySet, has } from "../../explorer/storage/bitset.ts";
import type { Task } from "../../explorer/task.ts";
import type { Automaton } from "../automaton.ts";
import type { Condition } from "../formula.ts";
import { type Arena, Steps } from "./arena.ts";
import type { ExplicitShape } from "./fair-runs.ts";

/** The reachable pairs of a state and a location, and the shape of the runs among them that the automaton accepts. */
export function* product(
  states: Arena,
  { locations, goals }: Automaton,
  stepsOf: (condition: Condition) => Steps,
  memory: Memory,
): Task<{ arena: Arena; shape: ExplicitShape }> {
  const { system, base } = states;
  const region = (): Region<Int32Array> => new Region<Int32Array>(Int32Array, memory);
  const [stateOf, locationOf, targets, labels] = [region(), region(), region(), region()];
  const offsets = new Region<Uint32Array>(Uint32Array, memory);
  const compiled = new Map(
    [...new Set(locations)].map((it) => [
      it,
      { moves: it.moves.map(({ when, to }) => ({ when: stepsOf(when), to })), stop: stepsOf(it.stop) },
    ]),
  );
  const places = locations.map((location) => compiled.get(location) as NonNullable<ReturnType<typeof compiled.get>>);

  /** For each location, each state's node plus one. */
  const numbers: Int32Array[] = [];
  let nodes = 0;
  const nodeOf = (state: number, location: number): number => {
    numbers[location] ??= new Int32Array(base.nodes);
    if (numbers[location][state] === 0) {
      stateOf.ensure(nodes + 1)[nodes] = state;
      locationOf.ensure(nodes + 1)[nodes] = location;
      numbers[location][state] = ++nodes;
    }
    return numbers[location][state] - 1;
  };

  for (let state = 0; state < base.nodes; state++) if (has(states.roots, state)) nodeOf(state, 0);
  const rootCount = nodes;
  let edges = 0;
  for (let node = 0; node < nodes; node++) {
    const state = stateOf.view[node];
    for (const { when, to } of places[locationOf.view[node]].moves) {
      if (!has(when.nodes, state)) continue;
      for (let edge = base.offsets[state]; edge < base.offsets[state + 1]; edge++) {
        if (!when.has(state, base.labels[edge])) continue;
        targets.ensure(edges + 1)[edges] = nodeOf(base.targets[edge], to);
        labels.ensure(edges + 1)[edges++] = base.labels[edge];
      }
    }
    offsets.ensure(node + 2)[node + 1] = edges;
    if (node % 16_384 === 0) yield;
  }

  const where = (test: (node: number) => boolean): Bitset => {
    const set = emptySet(nodes);
    for (let node = 0; node < nodes; node++) if (test(node)) add(set, node);
    return set;
  };
  const canStop = (node: number): boolean =>
    has(states.stoppable, stateOf.view[node]) && has(places[locationOf.view[node]].stop.stopping, stateOf.view[node]);
  const all = complement(emptySet(nodes));
  const anyStep = Steps.from(system, all);
  const recur = goals.map((goal) =>
    Steps.from(
      system,
      where((node) => goal[locationOf.view[node]]),
      all,
    ),
  );
  return {
    arena: {
      system,
      base,
      edges: { nodes, offsets: offsets.view, targets: targets.view, labels: labels.view },
      stateOf: stateOf.view,
      roots: where((node) => node < rootCount),
      stoppable: where(canStop),
    },
    shape: { anywhere: true, trigger: all, stay: anyStep, settle: anyStep, recur },
  };
}
