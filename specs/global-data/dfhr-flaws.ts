// DFHR with one thing changed. Each spec passes only while its counterexample exists, and `--traces` prints it.
import { finiteSet, int, optional, range, spec } from "guarded-mc";
import { globalData, layer, system } from "guarded-mc/protocols";
import { type Code, type Design, dfhr, underCrashes, vectors } from "./dfhr.ts";

/** One run is enough to show a flaw, so only the first f processes crash: in round 1, in round 2, and on deciding. */
function failing(code: Code, design: Design, f: number, expectViolated: string[]) {
  const m = underCrashes(code, design, { budget: f, among: range(f) });
  for (const p of range(f)) m.restrict(`crash(${p})`, (s) => (p < 2 ? s.local[p].r === p + 1 : s.local[p].decision !== null));
  globalData(m, vectors);
  m.tolerates("crash", "masking", { expectViolated });
  return m;
}

// The listing defines no LP before round 0. If it is empty there too, C2 holds in round 1.
export const negativeRounds = spec("DFHR with LP empty in negative rounds", { n: 3 }, ({ n }) => {
  const code = dfhr({ n, t: n - 1 });
  const init: typeof code.init = ({ state }) => {
    state.earlier = [finiteSet([]), finiteSet([])];
  };
  return failing({ ...code, init }, { n, t: n - 1 }, 1, ["Agreement"]);
});

// A process that decides early sends no more estimates, so the others wait for ever. At n = 3 nothing shows.
export const deaf = (code: Code): Code => ({
  ...code,
  stale: (p, m, from) => m.kind === "decide" || code.stale?.(p, m, from) === true,
});

export const withoutT2 = spec("DFHR without task T2", { n: 4 }, ({ n }) =>
  failing(deaf(dfhr({ n, t: n - 1 })), { n, t: n - 1 }, 2, ["deadlock freedom", "Termination"]));

// After one crash only C3 can stop round 3. At n = 3 that round is the last anyway.
export const withoutC3 = spec("DFHR without condition C3", { n: 4 }, ({ n }) => {
  const design: Design = { n, t: n - 1, conditions: ["C1", "C2", "C4"] };
  return failing(dfhr(design), design, 1, ["Round bound"]);
});

// C2 first applies in round 4, which is the last anyway below n = 5. Only two crashes keep C3 from stopping sooner.
export const withoutC2 = spec("DFHR without condition C2", { n: 5 }, ({ n }) => {
  const design: Design = { n, t: n - 1, conditions: ["C1", "C3", "C4"] };
  return failing(dfhr(design), design, 2, ["Round bound"]);
});

// A process stops once its own LP is steady, though another has seen a crash that it has not.
export const weakC3 = spec("DFHR with only the first half of C3", { n: 4 }, ({ n }) => {
  const design: Design = { n, t: n - 1, halfOfC3: 1 };
  return failing(dfhr(design), design, 3, ["Agreement"]);
});

// One process suspects one other that is up. If the third crashes, the first decides on its own value alone.
export const wrongSuspicion = spec("DFHR with one wrong suspicion", { n: 3 }, ({ n }) => {
  const mistaken = layer(dfhr({ n, t: n - 1 }), {
    local: { victim: optional(int(0, n - 1)) },
    suspects: (p, q) => p.state.victim === q || p.suspects(q),
  });
  const m = system(mistaken, {
    network: { capacity: n + 1 },
    detector: { oracle: "P", sampled: true },
    faults: { crash: { budget: 1, among: [n - 1] } },
  });
  m.fault("mistake", "suspect(0,1)", (s) => s.local[0].victim === null, (_, next) => {
    next.local[0].victim = 1;
  });
  globalData(m, vectors);
  m.tolerates(["mistake", "crash"], "masking", { expectViolated: ["Agreement", "Obligation"] });
  return m;
});
