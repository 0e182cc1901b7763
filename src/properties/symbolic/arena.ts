// The sets and relations in which the symbolic engine looks for fair runs.
import { type Encoding, type Field, LOCATION_BITS, Unsuitable } from "../../explorer/symbolic/encoding.ts";
import { type Move, Moves } from "../../explorer/symbolic/moves.ts";
import { type Bdd, FULL } from "../../explorer/symbolic/node-table.ts";
import type { Task } from "../../explorer/task.ts";
import type { Automaton } from "../automaton.ts";
import type { Condition } from "../formula.ts";
import type { RunShape } from "../run-shape.ts";

/** For each action, the nodes from which a step by it belongs to the set. The last entry is for stopping. */
export type Steps = readonly Bdd[];
export type SymbolicShape = RunShape<Bdd, Steps>;

/** A graph to search for fair runs in: the states, or their product with an automaton. */
export interface Arena {
  readonly encoding: Encoding;
  /** The bits that a node has beyond those of its state. */
  readonly spare: Field;
  /** Those whose successors are known. All are reachable from the roots. */
  readonly nodes: Bdd;
  readonly roots: Bdd;
  readonly moves: Moves;
  /** For each fairness condition, where it is enabled. */
  readonly enabled: readonly Bdd[];
  readonly stoppable: Bdd;
}

/** The part of an arena that takes only these steps. A condition on the state alone narrows just the nodes. */
export function restricted(
  arena: Arena,
  steps: Steps,
  keep: (move: Move) => boolean = () => true,
): Pick<Arena, "nodes" | "moves"> {
  const { bdds } = arena.encoding;
  const different = [...new Set(steps)];
  const kept = arena.moves.each.filter(keep);
  const each =
    different.length === 1 ? kept : kept.map((move) => ({ ...move, bdd: bdds.and(move.bdd, steps[move.action]) }));
  return { nodes: bdds.and(arena.nodes, bdds.any(different)), moves: new Moves(arena.encoding, each) };
}

/** The product, with the automaton's location in spare bits, and the shape of the runs that it accepts. */
export function* product(
  states: Arena,
  { locations, goals }: Automaton,
  stepsOf: (condition: Condition) => Steps,
): Task<{ arena: Arena; shape: SymbolicShape }> {
  const { encoding } = states;
  const { bdds } = encoding;
  const { actions, site } = encoding.interpreter.system;
  if (locations.length > 2 ** LOCATION_BITS)
    throw new Unsuitable("a temporal formula needs too large an automaton", site);
  const spare = encoding.location.slice(0, Math.ceil(Math.log2(locations.length)));
  const at = (location: number, after = false): Bdd => bdds.cube(encoding.literals(spare, location, after));

  const transitions = locations.flatMap(({ moves }, from) =>
    moves.map(({ when, to }) => ({ when: stepsOf(when), change: bdds.and(at(from), at(to, true)) })),
  );
  const each = states.moves.each.map(({ action, bdd, written }) => ({
    action,
    bdd: bdds.and(bdd, bdds.any(transitions.map(({ when, change }) => bdds.and(when[action], change)))),
    written: bdds.bitSet([...written.bits, ...spare]),
  }));
  const moves = new Moves(encoding, each);
  const roots = bdds.all([states.roots, states.nodes, at(0)]);
  const nodes = yield* moves.closure(roots, states.nodes);
  const accepting = bdds.any(
    locations.map(({ stop }, location) => bdds.and(at(location), stepsOf(stop)[actions.length])),
  );

  const stepsFrom = (set: Bdd): Steps => [...actions.map(() => set), FULL];
  const recur = goals.map((goal) =>
    stepsFrom(bdds.any(goal.flatMap((member, location) => (member ? [at(location)] : [])))),
  );
  const anyStep = stepsFrom(FULL);
  return {
    arena: { ...states, spare, nodes, roots, moves, stoppable: bdds.and(states.stoppable, accepting) },
    shape: { anywhere: true, trigger: FULL, stay: anyStep, settle: anyStep, recur },
  };
}
