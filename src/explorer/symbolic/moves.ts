// The steps of several actions, as relations on sets of states.
import type { Task } from "../task.ts";
import type { Bdds, Relation } from "./bdds.ts";
import type { Encoding } from "./encoding.ts";
import { type Bdd, EMPTY } from "./node-table.ts";

/** The steps of one action. */
export interface Move extends Relation {
  /** A position in `System.actions`. */
  readonly action: number;
}

/** Relations are merged up to this many nodes, since each one costs a pass over the set that it is applied to. */
const CLUSTER_NODES = 2000;

/** Steps by any of some actions. Its diagrams live as long as the scope in which it was made. */
export class Moves {
  readonly clusters: Relation[] = [];
  private readonly bdds: Bdds;

  constructor(
    encoding: Encoding,
    readonly each: readonly Move[],
  ) {
    const { bdds } = encoding;
    this.bdds = bdds;
    const scope = bdds.scope();
    const depthOf = ({ written }: Move): number =>
      written.bits.reduce((top, bit) => Math.min(top, bdds.table.levelOf[2 * bit]), 1e9);
    for (const move of each.filter(({ bdd }) => bdd !== EMPTY).sort((a, b) => depthOf(b) - depthOf(a))) {
      const last = this.clusters.at(-1);
      const written = bdds.bitSet([...move.written.bits, ...(last?.written.bits ?? [])]);
      const merged = last && bdds.or(encoding.widened(last, written), encoding.widened(move, written));
      if (merged && bdds.size(merged) <= CLUSTER_NODES)
        this.clusters[this.clusters.length - 1] = { bdd: merged, written };
      else this.clusters.push(move);
      scope.retain(...this.diagrams());
    }
  }

  diagrams(): Bdd[] {
    return [...this.clusters, ...this.each].map(({ bdd }) => bdd);
  }

  image(states: Bdd): Bdd {
    return this.bdds.any(this.clusters.map((cluster) => this.bdds.image(states, cluster)));
  }

  /** Everything that `seeds` lead to, or that leads to them, by steps that stay `within`. */
  *closure(seeds: Bdd, within: Bdd, direction: "image" | "preimage" = "image"): Task<Bdd> {
    const { bdds } = this;
    const scope = bdds.scope();
    let reached = seeds;
    // Each cluster starts from all that the ones before it have added, which takes far fewer rounds than levels do.
    for (let i = 0, idle = 0; idle < this.clusters.length && reached !== within; i = (i + 1) % this.clusters.length) {
      const grown = bdds.or(reached, bdds.and(bdds[direction](reached, this.clusters[i]), within));
      idle = grown === reached ? idle + 1 : 0;
      reached = grown;
      scope.retain(reached);
      yield;
    }
    return reached;
  }

  /** A move into `target` from one of `sources`, with all the sources that it does so from. */
  into(target: Bdd, sources: Bdd): { action: number; from: Bdd } | null {
    for (const move of this.each) {
      const from = this.bdds.and(this.bdds.preimage(target, move), sources);
      if (from !== EMPTY) return { action: move.action, from };
    }
    return null;
  }
}
