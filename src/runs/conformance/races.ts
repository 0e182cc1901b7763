// Lists the groups of steps that can be started at once in a state.
import { type Below, scattered } from "../draws.ts";
import type { Node, Transition, TransitionGraph } from "./transitions.ts";

/** The most races of one size in a graph that is known in full. Beyond it they are sampled, to keep the test short. */
const MOST_RACES = 100_000;
/** The same for each state of a larger graph. */
const MOST_IN_A_STATE = 20;

/** Steps that are all enabled in one state, in the order in which they are started. */
export type Race = readonly Transition[];

export class Races {
  readonly all: Race[] = [];
  /** Whether some were left out. */
  sampled = false;
  private readonly byNode = new Map<Node, Race[]>();
  /** For each size, the share of the races that is kept. */
  private readonly shares = new Map<number, number>();
  private readonly below: Below = scattered();

  /** `most` is the number of steps in the largest race, so 1 gives none. */
  constructor(
    private readonly graph: TransitionGraph,
    most: number,
    private readonly canRace: (race: Race) => boolean,
  ) {
    const nodes = graph.complete ? [...graph.nodes.values()] : [];
    for (let size = 2; size <= most; size++) {
      const total = nodes.reduce((sum, node) => sum + graph.leaving(node).length ** size, 0);
      this.shares.set(size, Math.min(1, MOST_RACES / total));
    }
    for (const node of nodes) this.from(node);
  }

  from(node: Node): Race[] {
    const known = this.byNode.get(node);
    if (known || this.shares.size === 0) return known ?? [];
    const races = [...this.shares].flatMap(([size, share]) => this.ofSize(this.graph.leaving(node), size, share));
    if (this.graph.isFull) return races;
    for (const race of races) this.all.push(race);
    this.byNode.set(node, races);
    return races;
  }

  private ofSize(steps: readonly Transition[], size: number, share: number): Race[] {
    const possible = steps.length ** size;
    const wanted = this.graph.complete ? Math.ceil(possible * share) : Math.min(possible, MOST_IN_A_STATE);
    this.sampled ||= wanted < possible;
    // A race is numbered by reading its steps as digits.
    const numbers = new Set(Array.from({ length: wanted }, (_, i) => (wanted < possible ? this.below(possible) : i)));
    const raceOf = (number: number): Race =>
      Array.from({ length: size }, (_, i) => steps[Math.floor(number / steps.length ** i) % steps.length]);
    return [...numbers].map(raceOf).filter((race) => this.repeatsRightly(race) && this.canRace(race));
  }

  /** An action races with itself only if the spec can take it twice in a row. */
  private repeatsRightly(race: Race): boolean {
    return race.every(
      ({ action, to }, i) =>
        !race.slice(i + 1).some((later) => later.action === action) ||
        this.graph.tryLeaving(to)?.some((next) => next.action === action),
    );
  }
}
