// The decision diagrams of several functions, walked on a whole batch at once.
import { type Memory, Region } from "../memory.ts";
import { mix } from "../mix.ts";
import type { Batch } from "./batch.ts";
import { type ListedNode, type Listing, StraightCode } from "./straight-code.ts";

/**
 * A reference into the forest. A positive one is an inner node, [bit, low, high, complete]. A negative one is a
 * leaf, whose meaning the forest does not know. NOTHING is the leaf of a false predicate or a disabled action.
 */
export type Ref = number;
export const NOTHING: Ref = 0;

const NODE = 4;
const COMPLETE = 3;

/** Nodes walked before code is first generated. It takes twice as many each time, so its cost stays a small share. */
const FIRST_STEPS = 1 << 19;
/** Straight code runs every node of a diagram. That pays if a walk visits one in this many. */
const NODES_PER_STEP = 12;
const MOST_LISTED = 2000;
/** Turning a node into code costs about as much as this many steps of a walk. A diagram must have taken them first. */
const STEPS_PER_LISTED = 256;

/** Decision diagrams over the bits of a packed state, grown one path at a time. */
export class Forest {
  /** After `evaluate`: pairs of a leaf and the mask of the lanes that reach it. */
  readonly hits: Region<Int32Array>;
  private readonly roots: Int32Array;
  private code: StraightCode | null = null;
  /** All lanes, for each diagram. */
  private readonly everything: Int32Array;
  private steps = 0;
  private stepsUntilCode = FIRST_STEPS;
  private readonly nodes: Region<Int32Array>;
  private readonly queue: Region<Int32Array>;
  private top = NODE;
  private free = 0;
  /** Complete nodes by a hash of their contents. */
  private readonly unique = new Map<number, Ref>();
  /** Inner nodes in use. */
  size = 0;

  /** Each diagram starts as its leaf in `unknown`, which stands for every path that it lacks. */
  constructor(
    private readonly unknown: readonly Ref[],
    memory: Memory,
  ) {
    this.roots = Int32Array.from(unknown);
    this.everything = new Int32Array(unknown.length).fill(-1);
    this.hits = new Region<Int32Array>(Int32Array, memory);
    this.nodes = new Region<Int32Array>(Int32Array, memory);
    this.queue = new Region<Int32Array>(Int32Array, memory);
  }

  /** Sends the `lanes` of a batch down every diagram, and returns the length of `hits`. */
  evaluate(batch: Batch, lanes: number): number {
    if (this.steps > this.stepsUntilCode) this.generateCode(batch, lanes);
    const { code } = this;
    const hits = this.hits.ensure(ringFor(this.roots.length) + 1);
    const found = code === null ? 0 : code.run(batch, lanes, hits);
    return this.walk(batch, lanes, code === null ? this.everything : code.unanswered, 0, this.roots.length, found);
  }

  /** Turns into code the diagrams that are small, and busy on this batch. Paths that they gain later are walked. */
  generateCode(batch: Batch, lanes: number): void {
    this.hits.ensure(ringFor(1) + 1);
    const steps = this.unknown.map((_, diagram) => {
      this.steps = 0;
      this.walk(batch, lanes, this.everything, diagram, diagram + 1, 0);
      return this.steps;
    });
    const affordable = this.stepsUntilCode / STEPS_PER_LISTED / steps.reduce((a, b) => a + b, 1);
    const listings = steps.flatMap(
      (own, diagram) => this.listing(diagram, Math.min(MOST_LISTED, own * NODES_PER_STEP), own * affordable) ?? [],
    );
    this.steps = 0;
    this.code = StraightCode.for(listings, this.roots.length, batch);
    this.stepsUntilCode *= 2;
  }

  /** A diagram with all its equal nodes merged, complete or not. Null if that leaves none, or over `most`, or if it has over `mostUnmerged`. */
  private listing(diagram: number, most: number, mostUnmerged: number): Listing | null {
    const words = this.nodes.view;
    const merged = new Map<Ref, Ref>();
    const nodes = new Map<string, ListedNode>();
    let tooLarge = false;
    const merge = (ref: Ref, depth: number): Ref => {
      tooLarge ||= Math.max(depth, nodes.size) > most || merged.size > mostUnmerged;
      if (tooLarge || ref <= 0 || merged.has(ref)) return merged.get(ref) ?? ref;
      const [low, high] = [merge(words[ref + 1], depth + 1), merge(words[ref + 2], depth + 1)];
      const key = `${words[ref]} ${low} ${high}`;
      const node = nodes.get(key) ?? { ref, bit: words[ref], low, high };
      nodes.set(key, node);
      merged.set(ref, node.ref);
      return node.ref;
    };
    merge(this.roots[diagram], 0);
    if (tooLarge || nodes.size === 0) return null;
    return { diagram, nodes: [...nodes.values()].reverse(), unknown: this.unknown[diagram] };
  }

  /**
   * Takes the unanswered lanes down the diagrams `from..to`, and adds to the `known` words of `hits`.
   * Both children are always written and a cursor moves only for those that count, so nothing is mispredicted.
   */
  private walk(
    { planes }: Batch,
    lanes: number,
    unanswered: Int32Array,
    from: number,
    to: number,
    known: number,
  ): number {
    const { roots } = this;
    const ring = ringFor(to - from);
    const queue = this.queue.ensure(ring + 1);
    const hits = this.hits.view;
    const nodes = this.nodes.view;
    let tail = 0;
    let found = known;
    let steps = 0;
    for (let i = from; i < to; i++) {
      const mask = unanswered[i] & lanes;
      if (mask === 0) continue;
      const root = roots[i];
      queue[tail] = hits[found] = root;
      queue[tail + 1] = hits[found + 1] = mask;
      tail += ((0 - root) >> 31) & 2;
      found += (root >> 31) & 2;
    }
    for (let head = 0; head !== tail; head = (head + 2) & ring, steps++) {
      const node = queue[head];
      const mask = queue[head + 1];
      const ones = mask & planes[nodes[node]];
      const zeros = mask ^ ones;
      const low = nodes[node + 1] & ((zeros | (0 - zeros)) >> 31);
      const high = nodes[node + 2] & ((ones | (0 - ones)) >> 31);
      queue[tail] = hits[found] = low;
      queue[tail + 1] = hits[found + 1] = zeros;
      tail = (tail + (((0 - low) >> 31) & 2)) & ring;
      found += (low >> 31) & 2;
      queue[tail] = hits[found] = high;
      queue[tail + 1] = hits[found + 1] = ones;
      tail = (tail + (((0 - high) >> 31) & 2)) & ring;
      found += (high >> 31) & 2;
    }
    this.steps += steps;
    return found;
  }

  /** The leaf that one state reaches in a diagram. */
  leafOf(diagram: number, state: Int32Array): Ref {
    const nodes = this.nodes.view;
    let ref = this.roots[diagram];
    while (ref > 0) ref = nodes[ref + 1 + bitOf(state, nodes[ref])];
    return ref;
  }

  /** Forgets a diagram's paths. Only its complete nodes stay, since they may be shared. */
  forget(diagram: number): void {
    const nodes = this.nodes.view;
    const pending = [this.roots[diagram]];
    for (let ref = pending.pop(); ref !== undefined; ref = pending.pop()) {
      if (ref <= 0 || nodes[ref + COMPLETE] === 1) continue;
      pending.push(nodes[ref + 1], nodes[ref + 2]);
      this.release(ref);
    }
    this.roots[diagram] = this.unknown[diagram];
    this.code = null;
    this.stepsUntilCode = Math.max(FIRST_STEPS, this.stepsUntilCode / 2);
  }

  /**
   * Adds to a diagram the path on which `state` tests `bits` and ends at `leaf`. False if the diagram tests other bits
   * on that path, which no pure function could cause.
   */
  graft(diagram: number, state: Int32Array, bits: readonly number[], leaf: Ref): boolean {
    const [root, unknown] = [this.roots[diagram], this.unknown[diagram]];
    const nodes = this.nodes.ensure(this.top + bits.length * NODE);
    const path: Ref[] = [];
    for (let ref = root; ref > 0; ref = nodes[ref + 1 + bitOf(state, nodes[ref])]) {
      if (nodes[ref] !== bits[path.length]) return false;
      path.push(ref);
    }
    while (path.length < bits.length) path.push(this.allocate(bits[path.length], unknown));
    let below = leaf;
    for (let i = path.length - 1; i >= 0; i--) {
      const node = path[i];
      nodes[node + 1 + bitOf(state, nodes[node])] = below;
      const complete = this.isComplete(nodes[node + 1], unknown) && this.isComplete(nodes[node + 2], unknown);
      below = complete ? this.reduce(node) : node;
    }
    this.roots[diagram] = below;
    return true;
  }

  private isComplete(ref: Ref, unknown: Ref): boolean {
    return ref > 0 ? this.nodes.view[ref + COMPLETE] === 1 : ref !== unknown;
  }

  /** Nothing more is learned below a complete node, so it can be merged with its equals, or dropped if idle. */
  private reduce(node: Ref): Ref {
    const nodes = this.nodes.view;
    const [bit, low, high] = [nodes[node], nodes[node + 1], nodes[node + 2]];
    const hash = mix(mix(bit, low), high) >>> 2;
    const same = low === high ? low : (this.unique.get(hash) ?? NOTHING);
    if (low !== high && (nodes[same] !== bit || nodes[same + 1] !== low || nodes[same + 2] !== high)) {
      nodes[node + COMPLETE] = 1;
      this.unique.set(hash, node);
      return node;
    }
    this.release(node);
    return same;
  }

  private release(node: Ref): void {
    this.nodes.view[node] = this.free;
    this.free = node;
    this.size--;
  }

  private allocate(bit: number, unknown: Ref): Ref {
    const nodes = this.nodes.view;
    const node = this.free || this.top;
    if (this.free) this.free = nodes[node];
    else this.top += NODE;
    nodes[node] = bit;
    nodes[node + 1] = nodes[node + 2] = unknown;
    nodes[node + COMPLETE] = 0;
    this.size++;
    return node;
  }
}

/** The mask of a queue of (node, lanes) pairs. No more than 32 paths of a diagram are under way, so it can be a ring. */
function ringFor(diagrams: number): number {
  return (-1 >>> Math.clz32(diagrams * 64 + 4)) | 0;
}

function bitOf(state: Int32Array, bit: number): number {
  return (state[bit >>> 5] >>> (bit & 31)) & 1;
}
