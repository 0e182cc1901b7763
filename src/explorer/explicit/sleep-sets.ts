// Leaves out the successors that commuting actions would make twice.
import { Batch } from "../../compile/diagrams/batch.ts";
import type { Footprints } from "../../compile/diagrams/footprints.ts";

/**
 * Steps that a breadth-first search can leave out, and still find every state at its own depth.
 *
 * Let action `a` have found state `a(s)`. An earlier action `b` that commutes with `a` sleeps there, because `b(a(s))`
 * is also `a(b(s))`, and `b(s)` is no deeper than `a(s)`. So of all the steps into a state from the level before, one
 * with the latest action never sleeps. This needs every stored state to be expanded as it is: no bound, and no symmetry.
 * Only the making of successors is skipped. Every step is still judged.
 */
export class SleepSets {
  private readonly sleepers: Batch;

  constructor(readonly footprints: Footprints) {
    this.sleepers = new Batch(footprints.rowWidth);
  }

  /** For each group of actions, less one, the lanes in which it sleeps. */
  get asleep(): Int32Array {
    return this.sleepers.planes;
  }

  /** `arrivals[first + lane]` is the group of the action that found that lane's state, or 0. */
  load(arrivals: Uint8Array, first: number, count: number): void {
    const { rows, rowWidth } = this.footprints;
    const { words } = this.sleepers;
    for (let lane = 0; lane < count; lane++) {
      const row = arrivals[first + lane] * rowWidth;
      for (let word = 0; word < rowWidth; word++) words[lane * rowWidth + word] = rows[row + word];
    }
    this.sleepers.transpose();
  }
}
