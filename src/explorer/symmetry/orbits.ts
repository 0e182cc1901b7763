// Stores one state for each orbit of the renamings of ids.
import type { Interpreter } from "../../compile/interpreter.ts";
import { Region } from "../../compile/memory.ts";
import type { Reduction } from "../explicit/search.ts";
import type { Question } from "../question.ts";
import { CanonicalForm } from "./canonical-form.ts";
import { DeclarationTest, THOROUGH_TESTS } from "./declaration-test.ts";
import { SymmetryGroup } from "./symmetry-group.ts";

export function orbitReduction(
  interpreter: Interpreter,
  question: Question,
  direct: boolean,
  thorough = true,
): Reduction {
  const { width } = interpreter.layout;
  const group = new SymmetryGroup(interpreter.layout);
  const form = new CanonicalForm(group);
  const keys = new Region<Int32Array>(Int32Array, interpreter.memory);
  const test = new DeclarationTest(interpreter, group, question, direct, thorough ? THOROUGH_TESTS : 0);
  return {
    width,
    keysAreStates: true,
    keysOf(states, count) {
      const target = keys.ensure(count * width);
      for (let i = 0; i < count; i++) form.write(states, i * width, target, i * width);
      return target;
    },
    verify: test.verify,
    isThorough: () => test.isThorough,
  };
}

/** Whether a renaming of each initial state is initial too. True also where there are more of them than `most`. */
export function startsSymmetrically(interpreter: Interpreter, most: number): boolean {
  const group = new SymmetryGroup(interpreter.layout);
  const states = new Map<string, Int32Array>();
  for (const state of interpreter.initialStates()) if (states.set(state.join(), state).size > most) return true;
  const renamed = new Int32Array(interpreter.layout.width);
  return group.generators().every((permutation) =>
    [...states.values()].every((state) => {
      group.apply(permutation, state, 0, renamed, 0);
      return states.has(renamed.join());
    }),
  );
}
