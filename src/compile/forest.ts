import type { Batch } from "./batch.ts";
import { type Memory, Region } from "./memory.ts";
import { mix } from "./mix.ts";

/**
 * A reference into the forest. A positive one is an inner node, [bit, low, high, complete]. A negative one is a
 * leaf, whose meaning the forest does not know. NOTHING is the leaf of a false predicate or a disabled action.
 */
export type Ref = number;
export const NOTHING: Ref = 0;

const NODE = 4;
const COMPLETE = 3;

/** Decision diagrams over the bits of a packed state, grown one path at a time. */
export class Forest {
  /** After `walk`: pairs of a leaf and the mask of the lanes that reach it. */
  readonly hits: Region<Int32Array>;
  private readonly nodes: Region<Int32Array>;
  private readonly queue: Region<Int32Array>;
  private top = NODE;
  private free = 0;
  /** Complete nodes by a hash of their contents. */
  private readonly unique = new Map<number, Ref>();
  /** Inner nodes in use. */
  size = 0;

  constructor(memory: Memory) {
    this.hits = new Region<Int32Array>(Int32Array, memory);
    this.nodes = new Region<Int32Array>(Int32Array, memory);
    this.queue = new Region<Int32Array>(Int32Array, memory);
  }

  /**
   * Sends the `lanes` of a batch down the diagrams `roots[from..to)`, and returns the length of `hits`.
   * Both children are always written and a cursor moves only for those that count, so nothing is mispredicted.
   */
  walk({ planes }: Batch, lanes: number, roots: Int32Array, from: number, to: number): number {
    // A queue of (node, mask) pairs. No more than 32 paths of a diagram are under way, so it can be a ring.
    const ring = 2 ** (32 - Math.clz32((to - from) * 64 + 4)) - 1;
    const queue = this.queue.ensure(ring + 1);
    const hits = this.hits.ensure(ring + 1);
    const nodes = this.nodes.view;
    let tail = 0;
    let found = 0;
    for (let i = from; i < to; i++) {
      const root = roots[i];
      queue[tail] = hits[found] = root;
      queue[tail + 1] = hits[found + 1] = lanes;
      tail += (-root >> 31) & 2;
      found += (root >> 31) & 2;
    }
    for (let head = 0; head !== tail; head = (head + 2) & ring) {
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
    return found;
  }

  /** The leaf that one state reaches. */
  leafOf(root: Ref, state: Int32Array): Ref {
    const nodes = this.nodes.view;
    let ref = root;
    while (ref > 0) ref = nodes[ref + 1 + bitOf(state, nodes[ref])];
    return ref;
  }

  /**
   * Adds the path on which `state` tests `bits` and ends at `leaf`, in place of the leaf `unknown`. Returns the
   * new root, or null if the diagram tests other bits on that path, which no pure function could cause.
   */
  graft(root: Ref, state: Int32Array, bits: readonly number[], leaf: Ref, unknown: Ref): Ref | null {
    const nodes = this.nodes.ensure(this.top + bits.length * NODE);
    const path: Ref[] = [];
    for (let ref = root; ref > 0; ref = nodes[ref + 1 + bitOf(state, nodes[ref])]) {
      if (nodes[ref] !== bits[path.length]) return null;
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
    return below;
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
    nodes[node] = this.free;
    this.free = node;
    this.size--;
    return same;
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

function bitOf(state: Int32Array, bit: number): number {
  return (state[bit >>> 5] >>> (bit & 31)) & 1;
}
