import { array, bool, check, model, range, spec } from "guarded-mc";
import { expect, test } from "vitest";

test("auto goes on with the explicit search where it paused it", async () => {
  const build = () => {
    const m = model({ on: array(21, bool) });
    for (const i of range(21))
      m.action(
        `set(${i})`,
        () => true,
        (_, next) => void (next.on[i] = true),
      );
    // Too wide for the symbolic engine, which is therefore left after its turn.
    m.invariant("sum", (s) => s.on.reduce((sum, on) => sum + Number(on), 0) <= 21);
    return m;
  };
  const counts = [];
  const onProgress = ({ states, detail }) => detail === "" && counts.push(states);
  const [claim] = (await check(spec("bits", build), { onProgress })).claims;
  expect(claim).toMatchObject({ engine: "explicit", states: 2 ** 21 });
  expect(claim.notes).toEqual([expect.stringMatching(/left the symbolic/)]);
  expect(counts.length).toBeGreaterThan(1);
  expect(counts).toEqual(counts.toSorted((a, b) => a - b));
});
