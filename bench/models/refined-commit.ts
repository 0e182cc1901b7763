// Two-phase commit with and without the check of its steps against atomic commit.
import { spec } from "guarded-mc";
import { atomicCommit } from "../../specs/atomic-commit.ts";
import { twoPhaseCommit } from "../../specs/two-phase-commit.ts";

export default spec("two-phase commit", { n: 9, refines: true }, ({ n, refines }) => {
  const m = twoPhaseCommit(n);
  if (refines) m.refines("atomic commit", atomicCommit(n), ({ rm }) => ({ rm }), { fairness: false });
  return m;
});
