// Walks the branches of a statement by taking it once for each, with the next sequence of picks.
import { LIMITS } from "../model/limits.ts";
import { abort, Detour, refuse } from "./user-code.ts";

/** A tree takes a collection's members in the pool's order, and a run may take them in the collection's own. */
export const ORDERS_DIFFER = new Detour();

export class Choices {
  private readonly picks: number[] = [];
  /** Negative where the options were in the pool's order. */
  private readonly counts: number[] = [];
  private length = 0;
  private branches = 1;
  /** Choices made on this branch. Lowering it makes them again. */
  depth = 0;
  /** If set, there is one branch, on which this decides each choice. */
  random: ((count: number) => number) | null = null;

  constructor(readonly limit: number) {}

  start(): void {
    this.length = this.depth = 0;
    this.branches = 1;
  }

  /** Which of `count` options this branch takes. There must be some. */
  pick(count: number, inPoolOrder = false): number {
    const depth = this.depth++;
    const signed = inPoolOrder ? -count : count;
    if (depth < this.length) {
      if (this.counts[depth] === signed) return this.picks[depth];
      if (this.counts[depth] === -signed) abort(ORDERS_DIFFER);
      refuse("it is impure: its options changed when it ran again");
    }
    if (depth >= LIMITS.choices) refuse(`it calls choose more than the limit of ${LIMITS.choices} times on one branch`);
    if (!this.random) this.branches += count - 1;
    if (this.branches > this.limit) this.refuseBranches();
    this.counts[depth] = signed;
    this.picks[depth] = this.random ? this.random(count) : 0;
    return this.picks[this.length++];
  }

  /** Whether `pick` would refuse. A tree leaves that to a run, which can say where. */
  wouldRefuse(count: number, inPoolOrder = false): boolean {
    if (this.depth < this.length) return this.counts[this.depth] !== (inPoolOrder ? -count : count);
    return this.depth >= LIMITS.choices || this.branches + count - 1 > this.limit;
  }

  /** Moves to the next branch. False after the last. */
  advance(): boolean {
    this.depth = 0;
    if (this.random) return false;
    for (; this.length > 0; this.length--)
      if (++this.picks[this.length - 1] < Math.abs(this.counts[this.length - 1])) return true;
    return false;
  }

  refuseBranches(): never {
    return refuse(`it has more than the limit of ${this.limit} branches`);
  }
}
