import { Enumeration } from "../model/domains.ts";
import { LIMITS } from "../model/limits.ts";
import { show } from "../model/values.ts";
import { abort, NO_OPTIONS, refuse } from "./user-code.ts";

interface Options {
  readonly length: number;
  at(index: number): unknown;
}

/** Walks the branches of a statement by running it once for each, with the next sequence of picks. */
export class Choices {
  private readonly picks: number[] = [];
  private readonly counts: number[] = [];
  private depth = 0;
  private branches = 1;

  /** With `pick`, there is one branch, on which `pick` decides each choice. */
  constructor(
    private readonly limit: number,
    private readonly pick?: (count: number) => number,
  ) {}

  readonly choose = (iterable: unknown): unknown => {
    const options = this.optionsOf(iterable);
    if (this.pick) return options.length === 0 ? abort(NO_OPTIONS) : options.at(this.pick(options.length));
    const depth = this.depth++;
    if (depth < this.picks.length) {
      if (this.counts[depth] !== options.length) refuse("it is impure: its options changed when it ran again");
    } else {
      if (options.length === 0) abort(NO_OPTIONS);
      if (depth >= LIMITS.choices)
        refuse(`it calls choose more than the limit of ${LIMITS.choices} times on one branch`);
      this.picks.push(0);
      this.counts.push(options.length);
      this.branches += options.length - 1;
      if (this.branches > this.limit) this.refuseBranches();
    }
    return options.at(this.picks[depth]);
  };

  /** Moves to the next branch. False after the last. */
  advance(): boolean {
    this.depth = 0;
    while (this.picks.length > 0) {
      const last = this.picks.length - 1;
      if (++this.picks[last] < this.counts[last]) return true;
      this.picks.pop();
      this.counts.pop();
    }
    return false;
  }

  private optionsOf(iterable: unknown): Options {
    if (Array.isArray(iterable)) return iterable;
    if (iterable instanceof Enumeration && iterable.type.distinct) {
      return { length: iterable.type.size, at: (rank) => iterable.at(rank) };
    }
    if (typeof (iterable as Iterable<unknown> | null)?.[Symbol.iterator] !== "function") {
      refuse(`choose needs an iterable of options, but got ${show(iterable)}. For a domain use valuesOf.`);
    }
    const options: unknown[] = [];
    for (const option of iterable as Iterable<unknown>) if (options.push(option) > this.limit) this.refuseBranches();
    return options;
  }

  private refuseBranches(): never {
    return refuse(`it has more than the limit of ${this.limit} branches`);
  }
}
