// Finds a fair run of a given shape among sets of states.
import type { Path } from "../../explorer/question.ts";
import type { Moves } from "../../explorer/symbolic/moves.ts";
import { type Bdd, EMPTY, FULL } from "../../explorer/symbolic/node-table.ts";
import type { Task } from "../../explorer/task.ts";
import { type FairComponent, fairLoop, type Hop, type Unmet } from "../fair-loop.ts";
import { type Arena, restricted, type Steps, type SymbolicShape } from "./arena.ts";
import { fairHull, sourceComponent } from "./fair-hull.ts";

/** Walks back from one node of the last ring to the first. Each ring is a step from the one before. */
function walkBack(
  { encoding, spare }: Arena,
  moves: Moves,
  rings: readonly Bdd[],
  last: Bdd,
): { start: Bdd; hops: Hop<Bdd>[] } {
  const hops: Hop<Bdd>[] = [];
  let node = last;
  for (let i = rings.length - 2; i >= 0; i--) {
    const step = moves.into(node, rings[i]);
    if (!step) throw new Error("a node of a symbolic walk has no predecessor");
    hops.push({ action: step.action, node });
    node = encoding.one(step.from, spare);
  }
  return { start: node, hops: hops.reverse() };
}

/** A shortest walk from one of `sources` to one of `goals`, which must exist. */
function shortestWalk(
  arena: Arena,
  moves: Moves,
  sources: Bdd,
  goals: Bdd,
  within: Bdd,
): { start: Bdd; end: Bdd; hops: Hop<Bdd>[] } {
  const { encoding, spare } = arena;
  const { bdds } = encoding;
  const scope = bdds.scope();
  const rings = [sources];
  for (let seen = sources; bdds.and(rings[rings.length - 1], goals) === EMPTY; scope.retain(seen, ...rings)) {
    const ring = bdds.without(bdds.and(moves.image(rings[rings.length - 1]), within), seen);
    if (ring === EMPTY) throw new Error("a symbolic walk cannot reach its goal");
    rings.push(ring);
    seen = bdds.or(seen, ring);
  }
  const end = encoding.one(bdds.and(rings[rings.length - 1], goals), spare);
  const { start, hops } = walkBack(arena, moves, rings, end);
  scope.retain(start, end, ...hops.map(({ node }) => node));
  return { start, end, hops };
}

/** Its nodes are sets of one member. */
class SymbolicComponent implements FairComponent<Bdd> {
  readonly recurCount: number;

  constructor(
    private readonly arena: Arena,
    private readonly nodes: Bdd,
    private readonly moves: Moves,
    private readonly recur: readonly Steps[],
  ) {
    this.recurCount = recur.length;
  }

  enabledAt(node: Bdd): Set<number> {
    const { enabled, encoding } = this.arena;
    return new Set([...enabled.keys()].filter((condition) => encoding.bdds.and(node, enabled[condition]) !== EMPTY));
  }

  recurs(recur: number, node: Bdd, action: number): boolean {
    return this.arena.encoding.bdds.and(node, this.recur[recur][action]) !== EMPTY;
  }

  walkToward(from: Bdd, { take, disable, recur }: Unmet): Hop<Bdd>[] {
    const { encoding, enabled } = this.arena;
    const { bdds } = encoding;
    const disabling = bdds.without(this.nodes, bdds.all(disable.map((condition) => enabled[condition])));
    return this.walk(from, (action) => {
      if (take.has(encoding.interpreter.system.actions[action].fairness)) return [[FULL, this.nodes]];
      return [
        [FULL, disabling],
        [bdds.any(recur.map((i) => this.recur[i][action])), this.nodes],
      ];
    });
  }

  walkTo(from: Bdd, to: Bdd): Hop<Bdd>[] {
    return this.walk(from, () => [[FULL, to]]);
  }

  isSame(a: Bdd, b: Bdd): boolean {
    return a === b;
  }

  /** `lastSteps` gives, for an action, the pairs of sources and targets between which a step by it ends the walk. */
  private walk(from: Bdd, lastSteps: (action: number) => [Bdd, Bdd][]): Hop<Bdd>[] {
    const { arena, moves, nodes } = this;
    const { bdds } = arena.encoding;
    const endings = moves.each.flatMap((move) =>
      lastSteps(move.action).map(([sources, targets]) => ({
        move,
        targets,
        sources: bdds.and(sources, bdds.preimage(targets, move)),
      })),
    );
    const { end, hops } = shortestWalk(arena, moves, from, bdds.any(endings.map(({ sources }) => sources)), nodes);
    const { move, targets } = endings.find(
      ({ sources }) => bdds.and(sources, end) !== EMPTY,
    ) as (typeof endings)[number];
    return [
      ...hops,
      { action: move.action, node: arena.encoding.one(bdds.and(bdds.image(end, move), targets), arena.spare) },
    ];
  }
}

/** A fair run of the given shape from one of the arena's roots, or null. */
export function* fairRun(arena: Arena, shape: SymbolicShape): Task<Path | null> {
  const { encoding, nodes, roots } = arena;
  const { bdds } = encoding;
  const { actions } = encoding.interpreter.system;
  const seeds = bdds.all([shape.trigger, nodes, shape.anywhere ? FULL : roots]);
  const staying = restricted(arena, shape.stay);
  const reached = yield* staying.moves.closure(bdds.and(seeds, staying.nodes), staying.nodes);

  let goal = bdds.all([
    reached,
    arena.stoppable,
    ...[shape.settle, ...shape.recur].map((steps) => steps[actions.length]),
  ]);
  let component: SymbolicComponent | null = null;
  if (goal === EMPTY) {
    const { moves: looping, nodes: settled } = restricted(arena, shape.settle, ({ action }) => actions[action].endless);
    const hull = yield* fairHull(arena, bdds.and(reached, settled), looping, shape.recur);
    if (hull === EMPTY) return null;
    const nearest = (among: Bdd): Bdd => shortestWalk(arena, arena.moves, roots, among, nodes).end;
    goal = yield* sourceComponent(arena, hull, looping, nearest);
    component = new SymbolicComponent(arena, goal, looping, shape.recur);
  }

  const direct = bdds.and(seeds, goal);
  // Looking back from the goal can cost more than all the rest, so it is done only if no trigger lies in the goal.
  const triggers = direct === EMPTY ? bdds.and(seeds, yield* staying.moves.closure(goal, reached, "preimage")) : direct;
  const before = shortestWalk(arena, arena.moves, bdds.and(roots, nodes), triggers, nodes);
  const after = shortestWalk(arena, staying.moves, before.end, goal, reached);
  const prefix = [...before.hops, ...after.hops];
  const hops = component ? [...prefix, ...fairLoop(encoding.interpreter.system, component, after.end)] : prefix;
  const states = [before.start, ...hops.map(({ node }) => node)].map((node) => encoding.pick(node));
  return { states, actions: hops.map(({ action }) => action), loop: prefix.length };
}
