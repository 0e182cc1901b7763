import { check, int, model, spec } from "guarded-mc";
import { expect, test } from "vitest";
import { itfFiles } from "../../src/report/itf.ts";

// The `itf` crate reads the fields of `#meta` that it does not know into a map of strings.
test("every field of #meta but the index is a string", async () => {
  const sender = spec("sender", () => {
    const m = model({ x: int(0, 1) });
    m.action(
      "send",
      (s) => s.x === 0,
      (_, next, _choose, emit) => {
        next.x = 1;
        emit({ kind: "sent" });
      },
    );
    return m;
  });
  const itf = JSON.parse(itfFiles([await check(sender)])[0][1]);
  const { index, ...step } = itf.states[1]["#meta"];
  expect(new Set(Object.values({ ...itf["#meta"], ...step }).map((it) => typeof it))).toEqual(new Set(["string"]));
  expect([index, JSON.parse(step.events), JSON.parse(itf["#meta"].mc).format]).toEqual([1, [{ kind: "sent" }], 2]);
});
