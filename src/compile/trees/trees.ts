// The recorded runs of every function, merged where they begin alike. Threads share them, and read them without a lock.
import { Op } from "./operations.ts";
import { SLOT_SHIFT, type Step } from "./recorder.ts";

// A node is [head, three operands, target, link, key, callbacks]. The head holds the operation, which operands are
// registers, whether it branches, and a slot. A link is a table of nodes, [mask, count, ...], even for
// one node, since a walk is as fast as the processor can predict it. The link zero is an empty table.
// A node carries the key under which it hangs, so that publishing it is one store.
export const OPERANDS = 1;
export const TARGET = 4;
export const LINK = 5;
const KEY = 6;
export const CALLBACKS = 7;
const NODE = 8;
const TABLE_HEAD = 2;

const LOCK = 15;
const TOP = 16;
/** From here, for each manner of recording, the link to a node for each routine, under which its paths hang by their argument. */
const ROUTINES = 32;

/** Past this many words nothing more is learned. More trades memory for fewer runs of very large models. */
const MOST_WORDS = 1 << 25;

export type Grafted = "added" | "no room" | "conflict";

/** The node that hangs from a link under this key, or zero. */
export function childOf(words: Int32Array, link: number, key: number): number {
  const mask = words[link];
  for (let at = key + (key >>> 5), left = mask; left >= 0; at++, left--) {
    const node = words[link + TABLE_HEAD + (at & mask)];
    if (words[node + KEY] === key || node === 0) return node;
  }
  return 0;
}

export class Trees {
  words: Int32Array;

  constructor(shared?: SharedArrayBuffer) {
    this.words = new Int32Array(shared ?? new ArrayBuffer(1 << 12));
    if (!shared) this.words[TOP] = ROUTINES + NODE;
  }

  /** The memory is only reserved, since an array that moved or grew could not be read without a lock. */
  share(): SharedArrayBuffer {
    if (!(this.words.buffer instanceof SharedArrayBuffer)) this.moveTo(new SharedArrayBuffer(4 * MOST_WORDS));
    return this.words.buffer as SharedArrayBuffer;
  }

  /** The node from which a routine's paths hang, or zero. */
  nodeOf(routine: number, manner: number): number {
    return childOf(this.words, this.words[ROUTINES + manner], routine);
  }

  /** A conflict means that the function did something else before, on the same answers. */
  graft(routine: number, manner: number, argument: number, steps: readonly Step[]): Grafted {
    // It never waits, since a thread may have been stopped while it held the lock.
    if (Atomics.compareExchange(this.words, LOCK, 0, 1) !== 0) return "no room";
    try {
      const node = this.nodeOf(routine, manner) || this.hang(ROUTINES + manner, this.allocate(NODE, routine));
      return this.extend(node + LINK, argument, steps) ? "added" : "conflict";
    } catch (thrown) {
      if (thrown instanceof RangeError) return "no room";
      throw thrown;
    } finally {
      Atomics.store(this.words, LOCK, 0);
    }
  }

  /** For each slot, how many paths of a routine exist only because of what it held. */
  widths(routine: number, manner: number): Map<number, number> {
    const { words } = this;
    const widths = new Map<number, number>();
    const root = this.nodeOf(routine, manner);
    const pending = root === 0 ? [] : this.children(words[root + LINK]);
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      const children = this.children(words[node + LINK]);
      const [op, slot] = [words[node] & 0xff, words[node] >>> SLOT_SHIFT];
      if (children.length > 1 && op !== Op.choose && op !== Op.call)
        widths.set(slot, (widths.get(slot) ?? 0) + children.length - 1);
      for (const child of [...children, ...this.children(words[node + CALLBACKS])]) pending.push(child);
    }
    return widths;
  }

  private children(link: number): number[] {
    const children: number[] = [];
    for (let at = 0; at <= this.words[link]; at++) children.push(this.words[link + TABLE_HEAD + at]);
    return children.filter((node) => node !== 0);
  }

  /** A walk that meets a path half added takes it for a missing one. */
  private extend(from: number, firstKey: number, steps: readonly Step[]): boolean {
    let link = from;
    let key = firstKey;
    for (let i = 0; i < steps.length; i++) {
      const { head, a, b, c, target, answer, callbacks } = steps[i];
      let node = childOf(this.words, this.words[link], key);
      if (node === 0) {
        node = this.allocate(NODE, key);
        this.words[node] = head;
        this.words[node + OPERANDS] = a;
        this.words[node + OPERANDS + 1] = b;
        this.words[node + OPERANDS + 2] = c;
        this.words[node + TARGET] = target;
        this.hang(link, node);
      }
      const { words } = this;
      const at = node + OPERANDS;
      if (words[node] !== head || words[at] !== a || words[at + 1] !== b || words[at + 2] !== c) return false;
      if (callbacks) for (const it of callbacks) if (!this.extend(node + CALLBACKS, it.key, it.steps)) return false;
      link = node + LINK;
      key = answer;
    }
    return true;
  }

  private hang(link: number, node: number): number {
    const held = this.words[link];
    const count = this.words[held + 1];
    if (held !== 0 && 2 * (count + 1) <= this.words[held] + 1) return this.enter(held, node);
    const size = held === 0 ? 1 : 4 * count;
    const table = this.allocate(TABLE_HEAD + size);
    this.words[table] = size - 1;
    if (held !== 0) for (const child of this.children(held)) this.enter(table, child);
    this.enter(table, node);
    Atomics.store(this.words, link, table);
    return node;
  }

  private enter(table: number, node: number): number {
    const { words } = this;
    let at = words[node + KEY] + (words[node + KEY] >>> 5);
    while (words[table + TABLE_HEAD + (at & words[table])] !== 0) at++;
    words[table + 1]++;
    return Atomics.store(words, table + TABLE_HEAD + (at & words[table]), node);
  }

  private allocate(size: number, key?: number): number {
    const start = this.words[TOP];
    if (start + size > MOST_WORDS) throw new RangeError("the trees are full");
    if (start + size > this.words.length) this.moveTo(new ArrayBuffer(4 * Math.min(MOST_WORDS, 2 * (start + size))));
    this.words[TOP] = start + size;
    if (key !== undefined) this.words[start + KEY] = key;
    return start;
  }

  private moveTo(buffer: ArrayBufferLike): void {
    const moved = new Int32Array(buffer);
    moved.set(this.words.subarray(0, this.words[TOP]));
    this.words = moved;
  }
}
