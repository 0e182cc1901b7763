import { expect, test } from "vitest";
import { fromItf, toItf } from "../../src/report/itf.ts";

test("maps and bags have Apalache's forms in ITF, and come back as they were", () => {
  const collections = { maps: ["m"], sets: ["m[key]", "b[]"], bags: ["b", "m[]"] };
  const state = { m: [[["k"], ["x", "x", "y"]]], b: [[true], [true]] };
  const counted = (item, copies) => [item, { "#bigint": String(copies) }];
  const itf = {
    m: { "#map": [[{ "#set": ["k"] }, { "#map": [counted("x", 2), counted("y", 1)] }]] },
    b: { "#map": [counted({ "#set": [true] }, 2)] },
  };
  expect(toItf(state, collections, "")).toEqual(itf);
  expect(fromItf(itf, collections, "")).toEqual(state);
});
