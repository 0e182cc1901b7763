// Reorders the variables, to make the diagrams smaller.
import { type Bdd, FULL, HIGH, LOW, type NodeTable, UNUSED, VARIABLE } from "./node-table.ts";

/** A bit stops moving in one direction once the diagrams are this much larger than the best seen. */
const MOST_GROWTH = 1.15;

/** Rudell's sifting: each bit moves through the order and stays where the diagrams are smallest. */
class Sifter {
  private references: Int32Array;
  /** The nodes of each variable, as doubly linked lists. */
  private readonly heads: Int32Array;
  private following: Int32Array;
  private preceding: Int32Array;
  private readonly counts: Int32Array;
  work = 0;

  constructor(
    private readonly table: NodeTable,
    roots: Iterable<Bdd>,
  ) {
    this.references = new Int32Array(table.capacity);
    this.following = new Int32Array(table.capacity);
    this.preceding = new Int32Array(table.capacity);
    this.heads = new Int32Array(table.levelOf.length);
    this.counts = new Int32Array(table.levelOf.length);
    for (const root of roots) this.references[root]++;
    for (let node = 2; node < table.end; node++) if (table.nodes[4 * node + VARIABLE] !== UNUSED) this.adopt(node);
  }

  run(budget: number): void {
    const bits = Array.from({ length: this.heads.length >> 1 }, (_, bit) => bit);
    const weight = (bit: number): number => this.counts[2 * bit] + this.counts[2 * bit + 1];
    for (const bit of bits.filter((it) => weight(it) > 0).sort((a, b) => weight(b) - weight(a))) {
      if (this.work < budget) this.sift(bit, bits.length - 1);
    }
  }

  private sift(bit: number, last: number): void {
    const { table } = this;
    const position = (): number => table.levelOf[2 * bit] >> 1;
    const moveTo = (target: number): void => {
      while (position() !== target) this.swapBits(position() - Number(target < position()));
    };
    const start = position();
    let best = { size: table.used, position: start };
    for (const [step, end] of start > last / 2
      ? [
          [1, last],
          [-1, 0],
        ]
      : [
          [-1, 0],
          [1, last],
        ]) {
      moveTo(start);
      while (position() !== end) {
        moveTo(position() + step);
        if (table.used < best.size) best = { size: table.used, position: position() };
        if (table.used > best.size * MOST_GROWTH) break;
      }
    }
    moveTo(best.position);
  }

  /** Exchanges the bit at a position with the one below it, each with its after-step variable. */
  private swapBits(position: number): void {
    for (const offset of [1, 0, 2, 1]) this.swapLevels(2 * position + offset);
  }

  private swapLevels(level: number): void {
    const { table } = this;
    const upper = table.variableAt[level];
    const lower = table.variableAt[level + 1];
    table.variableAt[level] = lower;
    table.variableAt[level + 1] = upper;
    table.levelOf[lower] = level;
    table.levelOf[upper] = level + 1;
    if (this.counts[lower] === 0) return;
    this.work += this.counts[upper];
    // New nodes join at the head of the list, so this visits only the old ones.
    for (let node = this.heads[upper], next = 0; node !== 0; node = next) {
      next = this.following[node];
      const { nodes } = table;
      const low = nodes[4 * node + LOW];
      const high = nodes[4 * node + HIGH];
      const lowTests = nodes[4 * low + VARIABLE] === lower;
      const highTests = nodes[4 * high + VARIABLE] === lower;
      if (!lowTests && !highTests) continue;
      const newLow = this.make(upper, lowTests ? nodes[4 * low + LOW] : low, highTests ? nodes[4 * high + LOW] : high);
      const newHigh = this.make(
        upper,
        lowTests ? nodes[4 * low + HIGH] : low,
        highTests ? nodes[4 * high + HIGH] : high,
      );
      this.leave(node);
      table.rewrite(node, lower, newLow, newHigh);
      this.adopt(node);
      this.release(low);
      this.release(high);
    }
  }

  private make(variable: number, low: Bdd, high: Bdd): Bdd {
    const { table } = this;
    const before = table.used;
    const node = table.make(variable, low, high);
    if (table.used === before) return node;
    if (table.capacity > this.references.length) {
      const widened = (array: Int32Array): Int32Array => {
        const wider = new Int32Array(table.capacity);
        wider.set(array);
        return wider;
      };
      [this.references, this.following, this.preceding] = [this.references, this.following, this.preceding].map(
        widened,
      );
    }
    this.adopt(node);
    return node;
  }

  /** Enters a node in its variable's list, and counts its references to its children. */
  private adopt(node: Bdd): void {
    const { nodes } = this.table;
    const variable = nodes[4 * node + VARIABLE];
    this.references[nodes[4 * node + LOW]]++;
    this.references[nodes[4 * node + HIGH]]++;
    this.following[node] = this.heads[variable];
    this.preceding[this.heads[variable]] = node;
    this.preceding[node] = 0;
    this.heads[variable] = node;
    this.counts[variable]++;
  }

  private leave(node: Bdd): void {
    const variable = this.table.nodes[4 * node + VARIABLE];
    const before = this.preceding[node];
    if (before === 0) this.heads[variable] = this.following[node];
    else this.following[before] = this.following[node];
    this.preceding[this.following[node]] = before;
    this.counts[variable]--;
  }

  private release(node: Bdd): void {
    if (node <= FULL || --this.references[node] > 0) return;
    const low = this.table.nodes[4 * node + LOW];
    const high = this.table.nodes[4 * node + HIGH];
    this.leave(node);
    this.table.remove(node);
    this.release(low);
    this.release(high);
  }
}

/** Reorders a table that was just collected. Every diagram keeps its index. Returns the nodes visited. */
export function sift(table: NodeTable, roots: Iterable<Bdd>, budget: number): number {
  const sifter = new Sifter(table, roots);
  sifter.run(budget);
  return sifter.work;
}
