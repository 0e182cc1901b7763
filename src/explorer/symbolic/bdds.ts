// Operations on binary decision diagrams.
import type { Memory } from "../../compile/memory.ts";
import { type Bdd, EMPTY, FULL, HIGH, LOW, NodeTable, VARIABLE } from "./node-table.ts";
import { sift } from "./sifting.ts";

/** Some bits of the state. The id keys the operation cache, so a set is never changed. */
export interface BitSet {
  readonly id: number;
  readonly bits: readonly number[];
  readonly has: Uint8Array;
}

/** A step, as a relation between states and the next values of the `written` bits. The other bits stay. */
export interface Relation {
  readonly bdd: Bdd;
  readonly written: BitSet;
}

// Cache keys. An operation on a BitSet adds that set's id.
const AND = 1;
const OR = 2;
const WITHOUT = 3;
const IMAGE = 0;
const PREIMAGE = 1;
const PROJECT = 2;
const IDS_APART = 4;

/** More trades memory, and misses in the processor's cache, for fewer repeated operations. */
const MOST_CACHE_ENTRIES = 1 << 21;
/** Smaller diagrams are quick in any order. */
const SIFT_FROM_NODES = 4000;
/**
 * Sifting may take this many times the work since it last ran, and at first a little more. The share falls while it
 * leaves more than WORTHWHILE_SIFT of the nodes, since the order is then as good as it will get.
 */
const SIFT_SHARE = 2;
const LEAST_SIFT_SHARE = 1 / 8;
const FIRST_EFFORT = 300_000;
const WORTHWHILE_SIFT = 0.75;

/** Lets a loop drop what its earlier turns made. */
export interface Scope {
  /** Forgets every result made since the scope opened, except these. */
  retain(...live: Bdd[]): void;
}

/**
 * Operations on decision diagrams. Every result is safe from the collector until a scope that was opened before it
 * leaves it out of `retain`. So straight code need not think of memory, and a loop names only its own variables.
 */
export class Bdds {
  readonly table: NodeTable;
  /** Steps of recursion so far: a measure of effort that does not depend on the machine. */
  work = 0;
  private cache = new Int32Array(4 * 1024);
  private readonly results: Bdd[] = [];
  private readonly owners = new Set<() => Iterable<Bdd>>();
  private readonly bitSets = new Map<string, BitSet>();
  private siftAt = SIFT_FROM_NODES;
  private siftShare = SIFT_SHARE;
  private workAtLastSift = 0;
  // The set of the operation under way, and the lowest level at which it matters.
  private chosen: Uint8Array = new Uint8Array(0);
  private lastLevel = 0;

  /** `order` lists every bit, the top one first. */
  constructor(order: readonly number[], memory: Memory) {
    this.table = new NodeTable(order, memory);
  }

  scope(): Scope {
    const base = this.results.length;
    return {
      retain: (...live) => {
        this.results.length = base;
        for (const bdd of live) this.results.push(bdd);
      },
    };
  }

  /** Keeps alive whatever `list` gives at the time of a collection. */
  own(list: () => Iterable<Bdd>): void {
    this.owners.add(list);
  }

  bitSet(bits: Iterable<number>): BitSet {
    const sorted = [...new Set(bits)].sort((a, b) => a - b);
    let set = this.bitSets.get(sorted.join());
    if (set) return set;
    set = { id: IDS_APART * (this.bitSets.size + 1), bits: sorted, has: new Uint8Array(this.table.levelOf.length) };
    for (const bit of sorted) set.has[bit] = 1;
    this.bitSets.set(sorted.join(), set);
    return set;
  }

  /** The conjunction of literals. A literal is twice a variable, plus the value that it must have. */
  cube(literals: readonly number[]): Bdd {
    const { table } = this.tidied();
    let cube = FULL;
    for (const literal of literals.toSorted((a, b) => table.levelOf[b >> 1] - table.levelOf[a >> 1])) {
      cube = literal & 1 ? table.make(literal >> 1, EMPTY, cube) : table.make(literal >> 1, cube, EMPTY);
    }
    return this.held(cube);
  }

  and(a: Bdd, b: Bdd): Bdd {
    return this.held(this.tidied().apply(AND, a, b));
  }
  or(a: Bdd, b: Bdd): Bdd {
    return this.held(this.tidied().apply(OR, a, b));
  }
  without(a: Bdd, b: Bdd): Bdd {
    return this.held(this.tidied().apply(WITHOUT, a, b));
  }
  not(a: Bdd): Bdd {
    return this.without(FULL, a);
  }
  all(bdds: readonly Bdd[]): Bdd {
    return bdds.reduce((a, b) => this.and(a, b), FULL);
  }
  any(bdds: readonly Bdd[]): Bdd {
    return bdds.reduce((a, b) => this.or(a, b), EMPTY);
  }

  image(states: Bdd, { bdd, written }: Relation): Bdd {
    return this.held(this.about(written).step(written.id + IMAGE, states, bdd));
  }
  preimage(states: Bdd, { bdd, written }: Relation): Bdd {
    return this.held(this.about(written).step(written.id + PREIMAGE, states, bdd));
  }

  /** The values that the `kept` bits take in these states. */
  project(states: Bdd, kept: BitSet): Bdd {
    return this.held(this.about(kept).quantify(kept.id + PROJECT, states));
  }

  /** The bits that are set in one member. */
  pick(states: Bdd): number[] {
    const { nodes } = this.table;
    const ones: number[] = [];
    for (let node = states; node > FULL; ) {
      const takeHigh = nodes[4 * node + LOW] === EMPTY;
      if (takeHigh) ones.push(nodes[4 * node + VARIABLE] >> 1);
      node = nodes[4 * node + (takeHigh ? HIGH : LOW)];
    }
    return ones;
  }

  /** The members of a set that depends on no more than `bits` bits. */
  count(states: Bdd, bits: number): bigint {
    const { nodes } = this.table;
    // A node's share of all assignments, scaled to a whole number, is the mean of its children's.
    const shares = new Map<Bdd, bigint>([
      [EMPTY, 0n],
      [FULL, 1n << BigInt(bits)],
    ]);
    const shareOf = (node: Bdd): bigint => {
      const share = shares.get(node) ?? (shareOf(nodes[4 * node + LOW]) + shareOf(nodes[4 * node + HIGH])) >> 1n;
      shares.set(node, share);
      return share;
    };
    return shareOf(states);
  }

  size(bdd: Bdd): number {
    return this.table.mark([bdd], new Uint8Array(this.table.end));
  }

  /** The bits that a diagram depends on. */
  support(bdd: Bdd): number[] {
    const marks = new Uint8Array(this.table.end);
    const bits = new Set<number>();
    this.table.mark([bdd], marks);
    for (let node = marks.indexOf(1); node >= 0; node = marks.indexOf(1, node + 1))
      bits.add(this.table.nodes[4 * node + VARIABLE] >> 1);
    return [...bits];
  }

  private held(result: Bdd): Bdd {
    if (result > FULL) this.results.push(result);
    return result;
  }

  private about({ bits, has }: BitSet): this {
    this.tidied();
    this.chosen = has;
    this.lastLevel = bits.reduce((last, bit) => Math.max(last, this.table.levelOf[2 * bit + 1]), -1);
    return this;
  }

  /** Collects garbage and reorders, which is safe only between operations. */
  private tidied(): this {
    const { table } = this;
    if (table.used < 0.9 * table.capacity) return this;
    const roots = [...this.results, ...[...this.owners].flatMap((list) => [...list()])];
    table.collect(roots);
    const effort = this.work - this.workAtLastSift;
    if (table.used > this.siftAt || (table.used > SIFT_FROM_NODES && effort > 20 * table.used * table.levelOf.length)) {
      const before = table.used;
      sift(table, roots, this.siftShare * (effort + FIRST_EFFORT));
      this.siftShare =
        table.used < WORTHWHILE_SIFT * before ? SIFT_SHARE : Math.max(LEAST_SIFT_SHARE, this.siftShare / 4);
      this.siftAt = Math.max(SIFT_FROM_NODES, 2 * table.used);
      this.workAtLastSift = this.work;
    }
    // Each collection empties the cache, so the table grows with the effort too, and not only with what is live.
    const wanted = Math.max(3 * table.used, Math.min(this.work / 8, 1 << 19));
    while (table.capacity < Math.min(wanted, table.limit) || table.used > 0.8 * table.capacity) table.grow();
    const entries = Math.min(table.capacity, MOST_CACHE_ENTRIES);
    this.cache = this.cache.length === 4 * entries ? this.cache.fill(0) : new Int32Array(4 * entries);
    return this;
  }

  private entryOf(operation: number, a: Bdd, b: Bdd): number {
    const hash = Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca6b) + Math.imul(operation, 0xc2b2ae35);
    return ((hash ^ (hash >>> 15)) << 2) & (this.cache.length - 1);
  }

  private remember(entry: number, operation: number, a: Bdd, b: Bdd, result: Bdd): Bdd {
    const { cache } = this;
    cache[entry] = operation;
    cache[entry + 1] = a;
    cache[entry + 2] = b;
    cache[entry + 3] = result;
    this.work++;
    return result;
  }

  // The recursions below go one level down at each call, so their depth is bounded by the number of bits.

  private apply(operation: number, a: Bdd, b: Bdd): Bdd {
    if (operation === WITHOUT) {
      if (a === EMPTY || b === FULL || a === b) return EMPTY;
      if (b === EMPTY) return a;
    } else {
      if (a > b) return this.apply(operation, b, a);
      if (a === b) return a;
      if (a <= FULL) return (a === FULL) === (operation === AND) ? b : a;
    }
    const { cache, table } = this;
    const entry = this.entryOf(operation, a, b);
    if (cache[entry + 1] === a && cache[entry + 2] === b && cache[entry] === operation) return cache[entry + 3];
    const { nodes, levelOf } = table;
    const ofA = nodes[4 * a + VARIABLE];
    const ofB = nodes[4 * b + VARIABLE];
    const top = levelOf[ofA] <= levelOf[ofB] ? ofA : ofB;
    const a0 = ofA === top ? nodes[4 * a + LOW] : a;
    const a1 = ofA === top ? nodes[4 * a + HIGH] : a;
    const b0 = ofB === top ? nodes[4 * b + LOW] : b;
    const b1 = ofB === top ? nodes[4 * b + HIGH] : b;
    const low = this.apply(operation, a0, b0);
    const high = this.apply(operation, a1, b1);
    // The result is often an operand, and a look in the table is a miss in the processor's cache.
    const result = low === a0 && high === a1 ? a : low === b0 && high === b1 ? b : table.make(top, low, high);
    return this.remember(entry, operation, a, b, result);
  }

  /** The image or the preimage, with the renaming between a bit's two variables done on the way. */
  private step(operation: number, states: Bdd, relation: Bdd): Bdd {
    if (states === EMPTY || relation === EMPTY) return EMPTY;
    const { cache, table } = this;
    const { nodes, levelOf } = table;
    const ofStates = nodes[4 * states + VARIABLE];
    if (relation === FULL && levelOf[ofStates] > this.lastLevel) return states;
    const entry = this.entryOf(operation, states, relation);
    if (cache[entry + 1] === states && cache[entry + 2] === relation && cache[entry] === operation)
      return cache[entry + 3];

    const ofRelation = nodes[4 * relation + VARIABLE];
    const top = (levelOf[ofStates] <= levelOf[ofRelation] ? ofStates : ofRelation) & ~1;
    const states0 = ofStates === top ? nodes[4 * states + LOW] : states;
    const states1 = ofStates === top ? nodes[4 * states + HIGH] : states;
    const from0 = ofRelation === top ? nodes[4 * relation + LOW] : relation;
    const from1 = ofRelation === top ? nodes[4 * relation + HIGH] : relation;
    let low: Bdd;
    let high: Bdd;
    if (this.chosen[top >> 1] === 0) {
      low = this.step(operation, states0, from0);
      high = this.step(operation, states1, from1);
    } else {
      const splits0 = nodes[4 * from0 + VARIABLE] === top + 1;
      const splits1 = nodes[4 * from1 + VARIABLE] === top + 1;
      const stay0 = splits0 ? nodes[4 * from0 + LOW] : from0;
      const rise = splits0 ? nodes[4 * from0 + HIGH] : from0;
      const fall = splits1 ? nodes[4 * from1 + LOW] : from1;
      const stay1 = splits1 ? nodes[4 * from1 + HIGH] : from1;
      const forward = operation % IDS_APART === IMAGE;
      low = this.apply(OR, this.step(operation, states0, stay0), this.step(operation, states1, forward ? fall : rise));
      high = this.apply(OR, this.step(operation, states1, stay1), this.step(operation, states0, forward ? rise : fall));
    }
    const result = low === states0 && high === states1 ? states : table.make(top, low, high);
    return this.remember(entry, operation, states, relation, result);
  }

  private quantify(operation: number, states: Bdd): Bdd {
    if (states <= FULL) return states;
    const { cache, table } = this;
    const { nodes } = table;
    const variable = nodes[4 * states + VARIABLE];
    if (table.levelOf[variable] > this.lastLevel) return FULL;
    const entry = this.entryOf(operation, states, 0);
    if (cache[entry + 1] === states && cache[entry] === operation) return cache[entry + 3];
    const low = this.quantify(operation, nodes[4 * states + LOW]);
    const high = this.quantify(operation, nodes[4 * states + HIGH]);
    const kept = this.chosen[variable >> 1] === 1;
    return this.remember(
      entry,
      operation,
      states,
      0,
      kept ? table.make(variable, low, high) : this.apply(OR, low, high),
    );
  }
}
