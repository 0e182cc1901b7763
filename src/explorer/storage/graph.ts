// The edges between stored states.
import { LANES } from "../../compile/diagrams/batch.ts";
import { type Memory, Region } from "../../compile/memory.ts";
import type { Expander } from "../explicit/expander.ts";

export type Labels = Uint8Array | Uint16Array | Int32Array;

/** The edges of node `v` are `offsets[v]` up to `offsets[v + 1]`. An edge's label is an index in `System.actions`. */
export interface Edges {
  readonly nodes: number;
  readonly offsets: Uint32Array;
  readonly targets: Int32Array;
  readonly labels: Labels;
}

/** The edges of the states from `first` on, as one thread found them. Offsets and the frontier count from zero. */
export interface GraphPart extends Edges {
  readonly first: number;
  readonly frontier: Int32Array;
}

/** Collects the edges of states in the order of their indices. */
export class GraphRecorder {
  readonly offsets: Region<Uint32Array>;
  readonly targets: Region<Int32Array>;
  readonly labels: Region<Labels>;
  /** The states whose edges are not known, because of a bound or a limit. They have none here. */
  readonly frontier: Region<Int32Array>;
  nodes = 0;
  edges = 0;
  frontierSize = 0;
  private readonly cursors = new Int32Array(LANES);

  constructor(actionCount: number, memory: Memory) {
    this.offsets = new Region<Uint32Array>(Uint32Array, memory);
    this.targets = new Region<Int32Array>(Int32Array, memory);
    this.labels = new Region<Labels>(
      actionCount <= 2 ** 8 ? Uint8Array : actionCount <= 2 ** 16 ? Uint16Array : Int32Array,
      memory,
    );
    this.frontier = new Region<Int32Array>(Int32Array, memory);
  }

  /** Takes the labelled successors of a batch of `lanes` states, whose indices are `indices`. */
  record(expander: Expander, lanes: number, indices: Int32Array): void {
    const { cursors } = this;
    const { count, actionIndices } = expander;
    const origins = expander.origins.view;
    let known = expander.expanded;
    for (let lane = 0; lane < lanes; lane++) cursors[lane] = 0;
    for (let i = 0; i < count; i++) {
      cursors[origins[i] & 31]++;
      known &= ~((indices[i] >>> 31) << origins[i]);
    }
    const offsets = this.offsets.ensure(this.nodes + lanes + 1);
    const base = this.edges;
    let added = 0;
    for (let lane = 0; lane < lanes; lane++) {
      const degree = cursors[lane];
      cursors[lane] = added;
      if ((known >>> lane) & 1) added += degree;
      else this.addToFrontier(this.nodes);
      offsets[++this.nodes] = base + added;
    }
    this.edges += added;
    const targets = this.targets.ensure(this.edges + 1);
    const labels = this.labels.ensure(this.edges + 1);
    for (let i = 0; i < count; i++) {
      const origin = origins[i];
      if (((known >>> origin) & 1) === 0) continue;
      const edge = base + cursors[origin & 31]++;
      targets[edge] = indices[i];
      labels[edge] = actionIndices[origin >>> 5];
    }
  }

  /** Copies out all that it has, and starts again. */
  takePart(first: number): GraphPart {
    const { nodes, edges, frontierSize } = this;
    this.nodes = this.edges = this.frontierSize = 0;
    return {
      first,
      nodes,
      offsets: this.offsets.view.slice(0, nodes + 1),
      targets: this.targets.view.slice(0, edges),
      labels: this.labels.view.slice(0, edges),
      frontier: this.frontier.view.slice(0, frontierSize),
    };
  }

  /** The part must begin with the next state. */
  append({ nodes, offsets, targets, labels, frontier }: GraphPart): void {
    const own = this.offsets.ensure(this.nodes + nodes + 1);
    for (let node = 1; node <= nodes; node++) own[this.nodes + node] = this.edges + offsets[node];
    this.targets.ensure(this.edges + targets.length + 1).set(targets, this.edges);
    this.labels.ensure(this.edges + labels.length + 1).set(labels, this.edges);
    for (const node of frontier) this.addToFrontier(this.nodes + node);
    this.nodes += nodes;
    this.edges += targets.length;
  }

  /** The graph on `nodes` states. Those never visited join the frontier. */
  finish(nodes: number): Edges {
    const offsets = this.offsets.ensure(nodes + 1);
    for (; this.nodes < nodes; offsets[++this.nodes] = this.edges) this.addToFrontier(this.nodes);
    return { nodes, offsets, targets: this.targets.view, labels: this.labels.view };
  }

  private addToFrontier(node: number): void {
    this.frontier.ensure(this.frontierSize + 1)[this.frontierSize++] = node;
  }
}
