// The twin of peers/byzantine-agreement.pml: SMR's safety under one Byzantine fault.
import { oneOf, spec } from "guarded-mc";
import { claimStabilization, programSMR } from "../../specs/byzantine-agreement/smr.ts";

export default spec("SMR, one claim", { n: 4, tolerance: oneOf("fail-safe", "masking", "stabilizing") }, ({ n, tolerance }) => {
  const m = programSMR({ n, t: 1 });
  if (tolerance === "stabilizing") claimStabilization(m, { n, t: 1 });
  else m.tolerates("byzantine", tolerance);
  return m;
});
