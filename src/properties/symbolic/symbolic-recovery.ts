// Checks closure and convergence on sets of states, and measures recovery.
import { joined, type Path } from "../../explorer/question.ts";
import { Moves } from "../../explorer/symbolic/moves.ts";
import { type Bdd, EMPTY } from "../../explorer/symbolic/node-table.ts";
import type { SymbolicSearch } from "../../explorer/symbolic/symbolic-search.ts";
import type { Task } from "../../explorer/task.ts";
import type { Bounded, Recovery } from "../engine.ts";
import type { Arena } from "./arena.ts";
import { fairRun } from "./fair-runs.ts";

export class SymbolicRecovery implements Recovery {
  readonly allLegitimate: boolean;
  private readonly outside: Bdd;
  /** The program, and the faults that go on. */
  private readonly moves: Moves;

  constructor(
    private readonly arena: Arena,
    private readonly search: SymbolicSearch,
    private readonly legitimate: Bdd,
  ) {
    const { encoding } = arena;
    this.outside = encoding.bdds.without(search.reached, legitimate);
    this.allLegitimate = this.outside === EMPTY;
    this.moves = new Moves(
      encoding,
      arena.moves.each.filter(({ action }) => encoding.interpreter.system.actions[action].endless),
    );
  }

  *escape(): Task<Path | null> {
    const { encoding, nodes } = this.arena;
    const { bdds } = encoding;
    const inside = bdds.and(this.legitimate, nodes);
    const landings = bdds.and(this.moves.image(inside), this.outside);
    if (landings === EMPTY) return null;
    const before = yield* this.search.pathTo(
      bdds.and(inside, bdds.any(this.moves.each.map((move) => bdds.preimage(landings, move)))),
    );
    const last = before.states[before.states.length - 1];
    const target = encoding.pick(bdds.and(this.moves.image(encoding.like(last)), landings));
    const { action } = this.moves.into(encoding.like(target), encoding.like(last)) as { action: number };
    return joined(before, { states: [last, target], actions: [action], from: 0 });
  }

  *divergence(): Task<Path | null> {
    const { arena, outside } = this;
    const steps = [...arena.encoding.interpreter.system.actions.map(() => outside), outside];
    const run = yield* fairRun(arena, { anywhere: true, trigger: outside, stay: steps, settle: steps, recur: [] });
    return run && { ...run, from: run.loop };
  }

  *longest(round: ReadonlySet<number> | null): Task<{ steps: Bounded; rounds: Bounded | null }> {
    const rounds =
      round &&
      new Moves(
        this.arena.encoding,
        this.moves.each.filter(({ action }) => round.has(action)),
      );
    return {
      steps: this.canIdle() ? "unbounded" : yield* this.most(this.moves),
      rounds: rounds && (yield* this.most(rounds)),
    };
  }

  /** Whether a step that changes nothing can be taken on the way, which settles the count of steps at once. */
  private canIdle(): boolean {
    const { encoding } = this.arena;
    const { bdds } = encoding;
    return this.moves.each.some(
      ({ bdd, written }) => bdds.all([bdd, encoding.unchanged(written.bits), this.outside]) !== EMPTY,
    );
  }

  /** The states that can follow k counted steps shrink as k grows, until none is left or they stay the same. */
  private *most(counted: Moves): Task<Bounded> {
    const { outside, moves } = this;
    const { bdds } = this.arena.encoding;
    const scope = bdds.scope();
    for (let count = 0, states = outside; ; count++) {
      const next = counted.image(states);
      if (next === EMPTY) return count;
      const still = bdds.and(next, outside);
      const later = counted === moves ? still : yield* moves.closure(still, states);
      if (later === states) return "unbounded";
      states = later;
      scope.retain(states);
      yield;
    }
  }
}
