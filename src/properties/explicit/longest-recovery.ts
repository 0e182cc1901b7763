// Measures the longest way back to the legitimate states.
import type { Bitset } from "../../explorer/storage/bitset.ts";
import type { Activity, Task } from "../../explorer/task.ts";
import type { Bounded } from "../engine.ts";
import { type Arena, Steps } from "./arena.ts";
import { Components, DONE, type Scratch } from "./components.ts";

/** The most `counted` steps on a path through the states `outside`, the step that leaves them included. */
export function* longestPath(
  arena: Arena,
  outside: Bitset,
  counted: (action: number) => boolean,
  scratch: Scratch,
  activity: Activity,
): Task<Bounded> {
  const { nodes, offsets, targets, labels } = arena.edges;
  const weights = Uint8Array.from(arena.system.actions, (_, index) => Number(counted(index)));
  const components = new Components(arena, Steps.from(arena.system, outside), scratch, activity);
  const { marks } = components;
  let longest = 0;
  // Components come sinks first, and a finished node's mark is DONE less the longest path from it.
  const measure = (stack: Int32Array, from: number, to: number): number => {
    let length = 0;
    for (let i = from; i < to; i++) {
      const node = stack[i];
      for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
        if (!components.allows(node, labels[edge])) continue;
        const mark = marks[targets[edge]];
        if (mark < 0) length = Math.max(length, weights[labels[edge]] + DONE - mark);
        else if (weights[labels[edge]] === 1) longest = Number.POSITIVE_INFINITY;
      }
    }
    longest = Math.max(longest, length);
    return DONE - length;
  };
  if (nodes > 0) yield* components.from(outside, measure);
  return Number.isFinite(longest) ? longest : "unbounded";
}
