// Turns a diagram into WebAssembly that has no branches.
import { type Batch, LANES } from "./batch.ts";
import * as wasm from "./wasm.ts";

/** A reference above zero is a node, and one below zero is a leaf. */
export interface ListedNode {
  readonly ref: number;
  readonly bit: number;
  readonly low: number;
  readonly high: number;
}

/** The inner nodes of a diagram, each before its children. */
export interface Listing {
  readonly diagram: number;
  readonly nodes: readonly ListedNode[];
  readonly unknown: number;
}

// A routine's locals. After these, each node has one for the lanes that go low and one for those that go high.
const [ALL_LANES, CURSOR, MASK, FIRST_NODE] = [0, 1, 2, 3];
const ZERO = wasm.constant(0);

/** A node's mask is the union of what its parents send it. Every leaf is written, and the cursor keeps those reached. */
function routineFor({ diagram, nodes, unknown }: Listing, unansweredAt: number): wasm.Routine {
  const { get, set, store } = wasm;
  const sent = new Map<number, wasm.Code[]>([[nodes[0].ref, [get(ALL_LANES)]]]);
  const send = (to: number, local: number): unknown => sent.get(to)?.push(get(local)) ?? sent.set(to, [get(local)]);
  const lanesAt = (ref: number): wasm.Code => wasm.union(sent.get(ref) ?? []);
  const splits = nodes.map(({ ref, bit, low, high }, i) => {
    const [zeros, ones] = [FIRST_NODE + 2 * i, FIRST_NODE + 2 * i + 1];
    send(low, zeros);
    send(high, ones);
    return [
      set(MASK, lanesAt(ref)),
      set(ones, wasm.and(get(MASK), wasm.load(ZERO, 4 * bit))),
      set(zeros, wasm.xor(get(MASK), get(ones))),
    ];
  });
  const hits = [...sent.keys()]
    .filter((ref) => ref < 0 && ref !== unknown)
    .map((leaf) => [
      set(MASK, lanesAt(leaf)),
      store(get(CURSOR), 0, wasm.constant(leaf)),
      store(get(CURSOR), 4, get(MASK)),
      set(CURSOR, wasm.plus(get(CURSOR), wasm.shiftLeft(wasm.differs(get(MASK), ZERO), 3))),
    ]);
  return {
    locals: 1 + 2 * nodes.length,
    body: [splits, hits, store(ZERO, 4 * (unansweredAt + diagram), lanesAt(unknown)), get(CURSOR)],
  };
}

/**
 * Some diagrams, as they were at one time, as WebAssembly without a branch. It takes a node many times as fast as a
 * walk does. Generated JavaScript would need too long to warm up. Its memory holds the planes, `unanswered` and the hits.
 */
export class StraightCode {
  /** After `run`: for each diagram, the lanes that the code has no answer for. */
  readonly unanswered: Int32Array;
  private readonly words: Int32Array;

  static for(listings: readonly Listing[], diagrams: number, { planes }: Batch): StraightCode | null {
    if (listings.length === 0) return null;
    const hitsAt = planes.length + diagrams;
    const routines = listings.map((listing) => routineFor(listing, planes.length));
    const calls = routines.map((_, i) => wasm.set(CURSOR, wasm.call(i, wasm.get(ALL_LANES), wasm.get(CURSOR))));
    const main = { locals: 0, body: [calls, wasm.get(CURSOR)] };
    const program = wasm.assemble([...routines, main], 4 * (hitsAt + 2 * LANES * listings.length + 2));
    return program && new StraightCode(program, hitsAt, diagrams);
  }

  private constructor(
    private readonly program: wasm.Program,
    private readonly hitsAt: number,
    diagrams: number,
  ) {
    this.words = new Int32Array(program.memory);
    this.unanswered = this.words.subarray(hitsAt - diagrams, hitsAt).fill(-1);
  }

  /** Writes pairs of a leaf and a mask to `hits`, and returns their length. */
  run({ planes }: Batch, lanes: number, hits: Int32Array): number {
    const { words, hitsAt } = this;
    words.set(planes);
    const found = (this.program.main(lanes, 4 * hitsAt) >> 2) - hitsAt;
    for (let i = 0; i < found; i++) hits[i] = words[hitsAt + i];
    return found;
  }
}
