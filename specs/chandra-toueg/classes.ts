// The eight classes of Chandra and Toueg, and Ω. Each oracle is in its class, and in none that does not contain it.
import { bool, spec } from "guarded-mc";
import { type DetectorProperty, failureDetector, type OracleName, protocol, system } from "guarded-mc/protocols";

/** Processes that do nothing, so that only their detector is left to watch. */
export const idle = (n: number) => protocol({ n, local: {}, message: bool });

const PERPETUAL: DetectorProperty[] = ["Strong accuracy", "Weak accuracy"];

/** `mistakes` are the kinds of accuracy that the class does not promise. */
function oracle(name: OracleName, completeness: "strong" | "weak", mistakes: DetectorProperty[]) {
  return spec(`The oracle ${name}`, { n: 3 }, ({ n }) => {
    const m = system(idle(n), { detector: name, faults: { crash: { budget: n - 1 } } });
    failureDetector(m, { suspects: m.suspects, expectViolated: mistakes });
    if (name === "Ω") failureDetector(m, { suspects: m.suspects, class: "Ω" });
    m.reachable("Someone is suspected", (s) => m.suspects(s, 0, 1), { under: "crash" });
    m.terminal(() => true);
    m.tolerates("crash", "masking", { expectViolated: completeness === "weak" ? ["Strong completeness"] : [] });
    return m;
  });
}

export const P = oracle("P", "strong", []);
export const Q = oracle("Q", "weak", []);
export const S = oracle("S", "strong", ["Strong accuracy", "Eventual strong accuracy"]);
export const W = oracle("W", "weak", ["Strong accuracy", "Eventual strong accuracy"]);
export const eventualP = oracle("◇P", "strong", PERPETUAL);
export const eventualQ = oracle("◇Q", "weak", PERPETUAL);
export const eventualS = oracle("◇S", "strong", [...PERPETUAL, "Eventual strong accuracy"]);
export const eventualW = oracle("◇W", "weak", [...PERPETUAL, "Eventual strong accuracy"]);
export const omega = oracle("Ω", "strong", [...PERPETUAL, "Eventual strong accuracy"]);
