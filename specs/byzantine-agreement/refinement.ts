// Without faults MR refines R: once its copies D and SN are hidden, each step is one of R or changes nothing, and each
// fair run is a fair run of R. With a Byzantine process it does not, since R has no step that corrects a decision.
// The last two specs pass only while their counterexamples exist without faults too.
import { type PropertyOptions, range, spec } from "guarded-mc";
import { addCorrector, addDetector, maj, programMR, programRWithCopies } from "./mr.ts";
import { programR, type Size } from "./r.ts";

const SIZE = { n: 3, t: 1 };

function refinesR(m: ReturnType<typeof programMR>, size: Size, options?: PropertyOptions) {
  // In R only the general can become Byzantine.
  m.refines("R", programR(size), ({ g, d, sn, b }) => ({ g, d, sn, b: b.map(() => false) }), options);
  return m;
}

export default spec("Byzantine agreement: MR refines R", { n: 3 }, ({ n }) => {
  const m = refinesR(programMR({ n, t: 1 }), { n, t: 1 });
  m.tolerates("byzantine", "masking", { expectViolated: ["R"] });
  return m;
});

// Its outputs are still right, but R never takes a decision back.
export const takesBack = spec("MR that drops a decision which differs from the majority", () => {
  const m = programRWithCopies(SIZE);
  addDetector(m, SIZE.n);
  addCorrector(m, SIZE.n);
  for (const j of range(SIZE.n)) {
    m.action(`drop(${j})`, (s) => s.d[j] !== null && s.d[j] !== maj(s, j), (_, next) => {
      next.d[j] = null;
    });
  }
  return refinesR(m, SIZE, { expect: "violated" });
});

// Each step is one of R, but the detector may wait for ever, and R must output.
export const lazyCopies = spec("MR that need not copy", () => {
  const m = programRWithCopies(SIZE);
  addDetector(m, SIZE.n);
  addCorrector(m, SIZE.n);
  m.fairness("MRO3", "none");
  return refinesR(m, SIZE, { expect: "violated" });
});
