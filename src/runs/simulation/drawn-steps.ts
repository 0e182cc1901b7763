// Lets a random run be judged and printed without listing the branches that it did not take.
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import { liveBranch, type Picks, repeating, scattered, UNDECIDED } from "../draws.ts";
import { Undecided } from "../monitor.ts";

export interface Move {
  readonly action: number;
  readonly picks: Picks;
}

/** The move that a run made from each of its states. No two runs share the object of a state. */
export const moveFrom = new WeakMap<Packed, Move>();

/**
 * The interpreter, but `successors` gives one branch at most: the one that the run took from that state, or else any.
 * That is all it takes to confirm a step, and to tell whether an action is enabled.
 */
export function onDrawnBranches(interpreter: Interpreter): Interpreter {
  const successors: Interpreter["successors"] = (action, state, options) => {
    const move = moveFrom.get(state);
    const branch =
      move?.action === action.index
        ? interpreter.sample(action, state, repeating(move.picks), options)
        : liveBranch((pick) => interpreter.sample(action, state, pick, options), scattered());
    if (branch === UNDECIDED) throw new Undecided(`"${action.name}" has too many branches to tell if it is enabled`);
    return branch ? [branch] : [];
  };
  return new Proxy(interpreter, {
    get(target, key) {
      const member = Reflect.get(target, key);
      return key === "successors" ? successors : typeof member === "function" ? member.bind(target) : member;
    },
  });
}
