// The twin of peers/byzantine-agreement.pml: SMR's safety under one Byzantine fault.
import { spec } from "guarded-mc";
import { programSMR } from "../../specs/byzantine-agreement/smr.ts";

export default spec("SMR, fail-safe", { n: 4 }, ({ n }) => {
  const m = programSMR({ n, t: 1 });
  m.tolerates("byzantine", "fail-safe");
  return m;
});
