// Narrows a set of states down to where its fair loops lie.
import { Moves } from "../../explorer/symbolic/moves.ts";
import { type Bdd, EMPTY, FULL } from "../../explorer/symbolic/node-table.ts";
import type { Task } from "../../explorer/task.ts";
import type { Arena, Steps } from "./arena.ts";

type Ground = Pick<Arena, "encoding" | "spare" | "enabled">;

/**
 * Shrinks `nodes` to those that a fair loop of `moves` leads to. Working forward matters: what follows a loop is a
 * small, regular set, where what precedes one is nearly everything. Every source component of the result is fair,
 * because whatever a node needs must lie upstream of it. So the result is empty exactly if there is no fair loop.
 */
function* exactHull(arena: Ground, nodes: Bdd, moves: Moves, recur: readonly Steps[]): Task<Bdd> {
  const { encoding, enabled } = arena;
  const { bdds } = encoding;
  const { actions, fairness } = encoding.interpreter.system;
  const after = (steps: Moves, hull: Bdd): Bdd => bdds.and(steps.image(hull), hull);

  const prunings: ((hull: Bdd) => Task<Bdd>)[] = [
    ...recur.map((steps) => {
      const taking = new Moves(
        encoding,
        moves.each.map((move) => ({ ...move, bdd: bdds.and(move.bdd, steps[move.action]) })),
      );
      return (hull: Bdd) => moves.closure(after(taking, hull), hull);
    }),
    ...fairness.map(({ fair }, condition) => {
      const taking = new Moves(
        encoding,
        moves.each.filter(({ action }) => actions[action].fairness === condition),
      );
      return function* (hull: Bdd): Task<Bdd> {
        const disabled = bdds.without(hull, enabled[condition]);
        if (disabled === hull) return hull;
        if (fair === "weak") return yield* moves.closure(bdds.or(disabled, after(taking, hull)), hull);
        return bdds.or(disabled, yield* moves.closure(after(taking, hull), hull));
      };
    }),
    function* (hull: Bdd): Task<Bdd> {
      const scope = bdds.scope();
      let kept = hull;
      for (let before = EMPTY; kept !== before; yield) {
        before = kept;
        kept = after(moves, kept);
        scope.retain(before, kept);
      }
      return kept;
    },
  ];

  const scope = bdds.scope();
  let hull = nodes;
  for (let i = 0, idle = 0; idle < prunings.length && hull !== EMPTY; i = (i + 1) % prunings.length) {
    const pruned = yield* prunings[i](hull);
    idle = pruned === hull ? idle + 1 : 0;
    hull = pruned;
    scope.retain(hull);
  }
  return hull;
}

/**
 * A superset of the hull, found on the bits that the simpler half of the fair actions test. Those are the control
 * state of most protocols, and they decide most of what can go on for ever, at a fraction of the cost. Every real
 * fair loop is a fair loop here too, as a step exists if it does for any data, and is due only if it is for all.
 */
function* coarseHull(arena: Ground, nodes: Bdd, moves: Moves, recur: readonly Steps[]): Task<Bdd> {
  const { encoding, spare } = arena;
  const { bdds } = encoding;
  const supports = arena.enabled.map((enabled) => bdds.support(enabled)).sort((a, b) => a.length - b.length);
  const control = supports.filter(({ length }) => length <= supports[supports.length >> 1].length);
  const kept = bdds.bitSet([...control.flat(), ...spare]);
  if (moves.each.every(({ written }) => written.bits.every((bit) => kept.has[bit] === 1))) return FULL;

  const coarse = (bdd: Bdd): Bdd => bdds.project(bdd, kept);
  const each = moves.each.map(({ action, bdd, written }) => ({
    action,
    bdd: coarse(bdd),
    written: bdds.bitSet(written.bits.filter((bit) => kept.has[bit] === 1)),
  }));
  const enabled = arena.enabled.map((where) => bdds.not(coarse(bdds.without(nodes, where))));
  return yield* exactHull(
    { ...arena, enabled },
    coarse(nodes),
    new Moves(encoding, each),
    recur.map((steps) => steps.map(coarse)),
  );
}

/** Nodes among which lie all the fair loops of `moves`, and whose source components are all fair. */
export function* fairHull(arena: Ground, nodes: Bdd, moves: Moves, recur: readonly Steps[]): Task<Bdd> {
  const { bdds } = arena.encoding;
  const scope = bdds.scope();
  const candidates = bdds.and(nodes, yield* coarseHull(arena, nodes, moves, recur));
  scope.retain(candidates);
  return yield* exactHull(arena, candidates, moves, recur);
}

/** A component of a hull that nothing else in the hull leads to. `choose` picks one node of a set. */
export function* sourceComponent(arena: Arena, hull: Bdd, moves: Moves, choose: (nodes: Bdd) => Bdd): Task<Bdd> {
  const { bdds } = arena.encoding;
  const scope = bdds.scope();
  for (let candidates = hull; ; scope.retain(candidates)) {
    const node = choose(candidates);
    const upstream = yield* moves.closure(node, candidates, "preimage");
    const component = yield* moves.closure(node, upstream);
    if (component === upstream) return component;
    candidates = bdds.without(upstream, component);
  }
}
