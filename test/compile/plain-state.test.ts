import { expect, test } from "vitest";
import { Interpreter } from "../../src/compile/interpreter.ts";
import { Memory } from "../../src/compile/memory.ts";
import { plainDecoder } from "../../src/compile/views/plain-state.ts";
import { array, int, model } from "../../src/model/index.ts";
import { resolve } from "../../src/model/resolve.ts";

test.each(["includes", "indexOf"])("%s on a decoded array answers as on an ordinary one", (method) => {
  const ordinary = [2, 0, 2, 1];
  const { layout, evaluator } = new Interpreter(resolve(model({ row: array(4, int(0, 3)) })), new Memory(2 ** 32));
  const state = layout.first();
  for (const slot of layout.slots) slot.write(state, ordinary[slot.index]);
  const { row } = plainDecoder(evaluator.setting.decoder)(state);
  for (const wanted of [0, -0, 1, 2, 3, "2", Number.NaN, undefined]) {
    for (const from of [[], [undefined], [1], [3], [9], [-2], [-9]])
      expect(row[method](wanted, ...from)).toBe(ordinary[method](wanted, ...from));
  }
});
