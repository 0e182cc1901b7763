// What goes wrong when one thing is changed. Each spec passes only while its counterexample exists.
// `mc check specs/timeout-detectors/flaws.ts --traces` prints them.
import { spec } from "guarded-mc";
import type { DetectorProperty } from "guarded-mc/protocols";
import { excludeOnTimeout, synchronous } from "./exclude-on-timeout.ts";
import { partiallySynchronous, SIZE } from "./increasing-timeout.ts";

const EVENTUAL: DetectorProperty[] = ["Eventual strong accuracy", "Eventual weak accuracy"];
const ACCURACY: DetectorProperty[] = ["Strong accuracy", "Weak accuracy", ...EVENTUAL];

// The reply and the timeout fall due in the same tick, and the timeout may go first.
export const tie = spec("Exclude on Timeout with T = 2d", { n: 2, d: 1 }, ({ n, d }) =>
  synchronous(excludeOnTimeout(n, 2 * d), { network: { delay: d, whenFull: "merge" }, expectViolated: ACCURACY }));

export const tooShort = spec("Exclude on Timeout with T = 2d - 1, deliveries first", { n: 2, d: 1 }, ({ n, d }) =>
  synchronous(excludeOnTimeout(n, 2 * d - 1), {
    network: { delay: d, whenFull: "merge" },
    ties: "deliveries",
    expectViolated: ACCURACY,
  }));

export const lossy = spec("Exclude on Timeout over fair-lossy links", { n: 2, d: 1 }, ({ n, d }) => {
  const m = synchronous(excludeOnTimeout(n, 2 * d + 1), { network: { delay: d, loss: "fair-lossy" } });
  m.tolerates(["crash", "loss"], "masking", { expectViolated: ACCURACY });
  return m;
});

export const neverIncreasing = spec("Increasing Timeout that never increases", SIZE, (size) =>
  partiallySynchronous({ ...size, increase: 0 }, EVENTUAL));

// A flaw of the model and not of the algorithm: the timeout must be free to pass a round trip.
export const lowCap = spec("Increasing Timeout capped at 2d", () =>
  partiallySynchronous({ ...SIZE, cap: 2 }, EVENTUAL));
