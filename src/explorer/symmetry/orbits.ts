import type { Interpreter } from "../../compile/interpreter.ts";
import { Region } from "../../compile/memory.ts";
import type { Reduction } from "../explicit/search.ts";
import type { Question } from "../question.ts";
import { CanonicalForm } from "./canonical-form.ts";
import { DeclarationTest } from "./declaration-test.ts";
import { SymmetryGroup } from "./symmetry-group.ts";

/** Stores one state for each orbit of the renamings of ids. */
export function orbitReduction(interpreter: Interpreter, question: Question, direct: boolean): Reduction {
  const { width } = interpreter.layout;
  const group = new SymmetryGroup(interpreter.layout);
  const form = new CanonicalForm(group);
  const keys = new Region<Int32Array>(Int32Array, interpreter.memory);
  return {
    width,
    keysAreStates: true,
    keysOf(states, count) {
      const target = keys.ensure(count * width);
      for (let i = 0; i < count; i++) form.write(states, i * width, target, i * width);
      return target;
    },
    verify: new DeclarationTest(interpreter, group, question, direct).verify,
  };
}
