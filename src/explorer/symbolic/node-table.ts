// Stores the nodes of decision diagrams, and collects those that are dead.
import { LimitReached, type Memory } from "../../compile/memory.ts";

/** A binary decision diagram, as the index of its root node. */
export type Bdd = number;
export const EMPTY: Bdd = 0;
export const FULL: Bdd = 1;

// Node n is nodes[4n .. 4n+3]. Variable 2b is bit b of a state, and variable 2b+1 is that bit after a step.
export const VARIABLE = 0;
export const LOW = 1;
export const HIGH = 2;
export const NEXT = 3;
export const UNUSED = -1;

/** More finishes larger models, where there is memory for them. */
export const MOST_NODES = 2 ** 27;
const BYTES_PER_NODE = 16 + 4 + 8;

/** The nodes of all diagrams, each stored once. */
export class NodeTable {
  nodes: Int32Array;
  /** Each variable's level, 0 at the top. The two variables of a bit are neighbours. The last entry is the leaves'. */
  readonly levelOf: Int32Array;
  readonly variableAt: Int32Array;
  /** Nodes in use, garbage included. */
  used = 2;
  /** May be lowered, to give up sooner. */
  limit = MOST_NODES;
  private buckets: Int32Array;
  private top = 2;
  private free = 0;

  constructor(
    order: readonly number[],
    private readonly memory: Memory,
  ) {
    const leaves = 2 * order.length;
    this.variableAt = Int32Array.from([...order.flatMap((bit) => [2 * bit, 2 * bit + 1]), leaves]);
    this.levelOf = new Int32Array(leaves + 1);
    this.variableAt.forEach((variable, level) => {
      this.levelOf[variable] = level;
    });
    this.buckets = new Int32Array(1024);
    this.nodes = new Int32Array(4 * this.buckets.length);
    this.nodes.set([leaves, EMPTY, EMPTY, 0, leaves, FULL, FULL, 0]);
  }

  get capacity(): number {
    return this.buckets.length;
  }

  /** One more than the highest node. */
  get end(): number {
    return this.top;
  }

  make(variable: number, low: Bdd, high: Bdd): Bdd {
    if (low === high) return low;
    const { nodes } = this;
    const bucket = this.bucketOf(variable, low, high);
    for (let node = this.buckets[bucket]; node !== 0; node = nodes[4 * node + NEXT]) {
      const at = 4 * node;
      if (nodes[at + LOW] === low && nodes[at + HIGH] === high && nodes[at + VARIABLE] === variable) return node;
    }
    if (this.free === 0 && this.top === this.buckets.length) {
      this.grow();
      return this.make(variable, low, high);
    }
    let node = this.free;
    if (node === 0) node = this.top++;
    else this.free = nodes[4 * node + NEXT];
    nodes[4 * node + VARIABLE] = variable;
    nodes[4 * node + LOW] = low;
    nodes[4 * node + HIGH] = high;
    nodes[4 * node + NEXT] = this.buckets[bucket];
    this.buckets[bucket] = node;
    this.used++;
    return node;
  }

  /** Gives a node other contents that mean the same, so that every reference to it stays right. */
  rewrite(node: Bdd, variable: number, low: Bdd, high: Bdd): void {
    this.unlink(node);
    this.nodes[4 * node + VARIABLE] = variable;
    this.nodes[4 * node + LOW] = low;
    this.nodes[4 * node + HIGH] = high;
    this.link(node);
  }

  remove(node: Bdd): void {
    this.unlink(node);
    this.recycle(node);
    this.used--;
  }

  /** Frees every node that no root leads to. */
  collect(roots: Iterable<Bdd>): void {
    const marks = new Uint8Array(this.top);
    this.used = 2 + this.mark(roots, marks);
    this.buckets.fill(0);
    this.free = 0;
    for (let node = this.top - 1; node >= 2; node--) {
      if (marks[node] === 1) this.link(node);
      else this.recycle(node);
    }
  }

  /** Marks the inner nodes below the roots, and returns how many there are. */
  mark(roots: Iterable<Bdd>, marks: Uint8Array): number {
    const { nodes } = this;
    const visit = (node: Bdd): number => {
      if (node <= FULL || marks[node] === 1) return 0;
      marks[node] = 1;
      return 1 + visit(nodes[4 * node + LOW]) + visit(nodes[4 * node + HIGH]);
    };
    let count = 0;
    for (const root of roots) count += visit(root);
    return count;
  }

  grow(): void {
    const capacity = 2 * this.buckets.length;
    if (capacity > this.limit) throw new LimitReached(`the limit of ${this.limit} decision diagram nodes was reached`);
    this.memory.demand(capacity * BYTES_PER_NODE);
    const nodes = new Int32Array(4 * capacity);
    nodes.set(this.nodes);
    this.nodes = nodes;
    this.buckets = new Int32Array(capacity);
    for (let node = 2; node < this.top; node++) if (nodes[4 * node + VARIABLE] !== UNUSED) this.link(node);
  }

  private bucketOf(variable: number, low: Bdd, high: Bdd): number {
    const hash = Math.imul(low, 0x9e3779b1) + Math.imul(high, 0x85ebca6b) + Math.imul(variable, 0xc2b2ae35);
    return (hash ^ (hash >>> 15)) & (this.buckets.length - 1);
  }

  private bucketHolding(node: Bdd): number {
    return this.bucketOf(this.nodes[4 * node + VARIABLE], this.nodes[4 * node + LOW], this.nodes[4 * node + HIGH]);
  }

  private link(node: Bdd): void {
    const bucket = this.bucketHolding(node);
    this.nodes[4 * node + NEXT] = this.buckets[bucket];
    this.buckets[bucket] = node;
  }

  private unlink(node: Bdd): void {
    const { nodes } = this;
    const bucket = this.bucketHolding(node);
    let before = this.buckets[bucket];
    if (before === node) {
      this.buckets[bucket] = nodes[4 * node + NEXT];
      return;
    }
    while (nodes[4 * before + NEXT] !== node) before = nodes[4 * before + NEXT];
    nodes[4 * before + NEXT] = nodes[4 * node + NEXT];
  }

  private recycle(node: Bdd): void {
    this.nodes[4 * node + VARIABLE] = UNUSED;
    this.nodes[4 * node + NEXT] = this.free;
    this.free = node;
  }
}
