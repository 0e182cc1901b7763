// Guesses how large a breadth-first search will get, from how its levels have grown. Only speed depends on it.
import type { Activity } from "../explorer/task.ts";

/** Early levels mislead, unless they still double. Fewer states guess sooner, and wrongly more often. */
const STATES_IF_DOUBLING = 100_000;
const STATES_OTHERWISE = 300_000;

export class Forecast {
  /** For each depth, the states up to the end of that level. */
  private readonly ends: number[] = [];
  private total = 0;

  /** Call it as the search goes on. */
  exceeds({ states, queue, depth }: Activity, limit: number): boolean {
    const { ends } = this;
    if (depth !== ends.length - 1) {
      ends.length = depth + 1;
      this.total = this.extrapolated(depth - 1);
    }
    ends[depth] = Number(states) - queue;
    return this.total > limit;
  }

  /** The sizes of levels mostly follow a bell curve, so their logarithms follow a parabola through three of them. */
  private extrapolated(depth: number): number {
    const { ends } = this;
    const apart = Math.ceil(depth / 8);
    const [first, second, last] = [2, 1, 0].map((i) => Math.log(ends[depth - i * apart] - ends[depth - i * apart - 1]));
    const bend = Math.min(0, last - 2 * second + first) / apart ** 2;
    const slope = (last - second) / apart + (bend * apart) / 2;
    if (!(ends[depth] > (slope > Math.LN2 ? STATES_IF_DOUBLING : STATES_OTHERWISE))) return 0;
    let total = ends[depth];
    for (let ahead = 1; ahead <= 3 * depth; ahead++) total += Math.exp(last + slope * ahead + (bend * ahead ** 2) / 2);
    return total;
  }
}
