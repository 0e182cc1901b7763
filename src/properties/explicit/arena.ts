// The graph in which the explicit engine looks for fair runs.
import { add, type Bitset, emptySet, has, unionOf } from "../../explorer/storage/bitset.ts";
import type { Edges } from "../../explorer/storage/graph.ts";
import type { System } from "../../model/system.ts";
import type { Fairness } from "../fair-loop.ts";

/** A graph to search for fair runs in: the state graph itself, or its product with an automaton. */
export interface Arena {
  readonly system: Fairness;
  readonly edges: Edges;
  /** The state graph, which says what is enabled. */
  readonly base: Edges;
  /** Each node's state. Null if the nodes are the states. */
  readonly stateOf: Int32Array | null;
  readonly roots: Bitset;
  /** The nodes at which a run may stop. */
  readonly stoppable: Bitset;
}

/** A set of steps, each a node and the action that leaves it. The last action stands for stopping. */
export class Steps {
  /** The nodes with any such step. */
  readonly nodes: Bitset;
  /** Whether the action makes no difference. */
  readonly uniform: boolean;

  constructor(readonly byAction: readonly Bitset[]) {
    const different = [...new Set(byAction)];
    this.nodes = different.reduce(unionOf);
    this.uniform = different.length === 1;
  }

  static from(system: Fairness, nodes: Bitset, stopping = nodes): Steps {
    return new Steps([...system.actions.map(() => nodes), stopping]);
  }

  has(node: number, action: number): boolean {
    return has(this.byAction[action], node);
  }

  get stopping(): Bitset {
    return this.byAction[this.byAction.length - 1];
  }
}

/** The states where no fair action is enabled. Nothing is known of those in `frontier`. */
export function stoppableStates({ actions }: System, { nodes, offsets, labels }: Edges, frontier: Int32Array): Bitset {
  const isFair = Uint8Array.from(actions, ({ fairness }) => Number(fairness >= 0));
  const stoppable = emptySet(nodes);
  for (let node = 0; node < nodes; node++) {
    let edge = offsets[node];
    while (edge < offsets[node + 1] && isFair[labels[edge]] === 0) edge++;
    if (edge === offsets[node + 1]) add(stoppable, node);
  }
  for (const node of frontier) stoppable[node >>> 5] &= ~(1 << node);
  return stoppable;
}
