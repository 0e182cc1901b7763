import { check, spec } from "guarded-mc";
import { detectorClasses, detectorTable } from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import exclude, { excludeOnTimeout, synchronous } from "../../specs/timeout-detectors/exclude-on-timeout.ts";
import * as flaws from "../../specs/timeout-detectors/flaws.ts";
import increasing, { partiallySynchronous, SIZE } from "../../specs/timeout-detectors/increasing-timeout.ts";
import { run, shipped } from "../protocols/verdicts.ts";

const EVENTUAL = ["Eventual strong accuracy", "Eventual weak accuracy"];
const ACCURACY = ["Strong accuracy", "Weak accuracy", ...EVENTUAL];

describe("Exclude on Timeout", () => {
  test("a crash is known after two timeouts and not one, and at n = 3 not by all at once", async () => {
    const late = "A crash is known after one timeout";
    expect((await shipped(exclude, { n: 2 })).violated).toEqual([late]);
    expect((await shipped(exclude)).violated).toEqual([late, "All detect a crash in the same tick"]);
  });

  const sizes = [2, 3].flatMap((n) => (n === 2 ? [1, 2, 3] : [1]).map((d) => ({ n, d })));
  test.each(sizes)(
    "at n = $n, d = $d it is in P exactly when T ≥ 2d + 1, or 2d if deliveries win ties",
    async ({ n, d }) => {
      for (const [ties, least] of [
        ["either", 2 * d + 1],
        ["deliveries", 2 * d],
      ]) {
        for (const T of [least - 1, least, least + 1]) {
          const network = { delay: d, whenFull: T < least ? "merge" : "error" };
          const build = () => synchronous(excludeOnTimeout(n, T), { network, ties });
          const result = await check(spec("sweep", build), { threads: 1 });
          expect([ties, T, detectorClasses(result).P]).toEqual([ties, T, T >= least ? "yes" : "no"]);
        }
      }
    },
  );
});

describe("Increasing Timeout", () => {
  test("is in the eventual classes and no others, as the manual prints", async () => {
    const table = detectorTable((await shipped(increasing)).result);
    expect(table.split("\n").slice(1)).toEqual([
      "strong completeness   P: no    S: no   ◇P: yes           ◇S: yes",
      "weak completeness     Q: no    W: no   ◇Q: yes           ◇W: yes",
    ]);
  });

  test("is in ◇P and not in P at n = 3", async () => {
    const { result } = await shipped(increasing, { n: 3, observers: 1 });
    expect(detectorClasses(result)).toMatchObject({ P: "no", "◇P": "yes" });
  });

  test.each([{ delta: 3 }, { ties: "deliveries" }])(
    "with %j a timeout that never grows goes unnoticed",
    async (change) => {
      const result = await run(() => partiallySynchronous({ ...SIZE, increase: 0, ...change }));
      expect(detectorClasses(result)["◇P"]).toBe("yes");
    },
  );
});

test.each([
  [flaws.tie, ACCURACY],
  [flaws.tooShort, ACCURACY],
  [flaws.lossy, ACCURACY],
  [flaws.neverIncreasing, ACCURACY],
  [flaws.lowCap, ACCURACY],
])("$name has its known counterexample", async (flaw, violated) => {
  expect((await shipped(flaw)).violated).toEqual(violated);
});
