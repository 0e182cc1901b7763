import { Moves } from "../../explorer/symbolic/moves.ts";
import { type Bdd, EMPTY } from "../../explorer/symbolic/node-table.ts";
import type { Task } from "../../explorer/task.ts";
import type { Arena, Steps } from "./arena.ts";

/**
 * Shrinks `nodes` to those that a fair loop of `moves` leads to. Working forward matters: what follows a loop is a
 * small, regular set, where what precedes one is nearly everything. Every source component of the result is fair,
 * because whatever a node needs must lie upstream of it. So the result is empty exactly if there is no fair loop.
 */
export function* fairHull(arena: Arena, nodes: Bdd, moves: Moves, recur: readonly Steps[]): Task<Bdd> {
  const { encoding, enabled } = arena;
  const { bdds } = encoding;
  const { actions, fairness } = encoding.interpreter.system;
  const after = (steps: Moves, hull: Bdd): Bdd => bdds.and(steps.image(hull), hull);

  const prunings: ((hull: Bdd) => Task<Bdd>)[] = [
    ...recur.map((steps) => {
      const taking = new Moves(encoding, moves.each.map((move) => ({ ...move, bdd: bdds.and(move.bdd, steps[move.action]) })));
      return (hull: Bdd) => moves.closure(after(taking, hull), hull);
    }),
    ...fairness.map(({ fair }, condition) => {
      const taking = new Moves(encoding, moves.each.filter(({ action }) => actions[action].fairness === condition));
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
    if (process.env.TR) console.error(i, encoding.count(pruned), bdds.size(pruned), bdds.work, bdds.table.used, Math.round(performance.now()));
    idle = pruned === hull ? idle + 1 : 0;
    hull = pruned;
    scope.retain(hull);
  }
  return hull;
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
