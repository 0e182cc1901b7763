// What goes wrong when MR or SMR lacks one thing. Each spec passes only while its counterexample exists.
// `mc check specs/byzantine-agreement/flaws.ts --traces` prints them.
import { spec } from "guarded-mc";
import { addDetector, programMR, programRWithCopies, requireAgreementAndProgress } from "./mr.ts";
import { claimStabilization, programSMR } from "./smr.ts";

const FOUR_PROCESSES = { n: 3, t: 1 };

// Why MRO5 is strongly fair. Section 2 says that a Byzantine process still performs its outputs, and weak fairness does
// not make it do so: it can keep flipping its own majority, so that neither MRO4 nor MRO5 stays enabled.
export const livelock = spec("MR under the paper's weak fairness", () => {
  const m = programMR(FOUR_PROCESSES);
  m.fairness("MRO5", "weak");
  m.tolerates("byzantine", "masking", { expectViolated: ["Progress"] });
  return m;
});

// Section 8: the detector alone is fail-safe. A process that disagrees with the majority waits for ever.
export const detectorOnly = spec("MR without MRO4", () => {
  const m = programRWithCopies(FOUR_PROCESSES);
  addDetector(m, FOUR_PROCESSES.n);
  requireAgreementAndProgress(m, FOUR_PROCESSES.n);
  m.tolerates("byzantine", "fail-safe");
  m.tolerates("byzantine", "masking", { expectViolated: ["deadlock freedom", "Progress"] });
  return m;
});

// Masking takes 3t + 1 processes. SMR fails alike, since Byzantine faults never enable MRO7 or MRO8.
export const threeProcesses = spec("MR with two non-generals", () => {
  const m = programMR({ n: 2, t: 1 });
  m.tolerates("byzantine", "fail-safe", { expectViolated: ["Validity"] });
  return m;
});

export const twoByzantine = spec("MR with two Byzantine processes", () => {
  const m = programMR({ n: 3, t: 2 });
  m.tolerates("byzantine", "fail-safe", { expectViolated: ["Validity", "Agreement"] });
  return m;
});

// Section 5: without MRO7 and MRO8, transient faults can leave every process waiting for another.
export const noStabilizer = spec("MR after transient faults", () => {
  const m = programMR(FOUR_PROCESSES);
  claimStabilization(m, FOUR_PROCESSES, ["convergence"]);
  return m;
});

// The same livelock can keep a round that began in a corrupt state from ever ending.
export const livelockInRecovery = spec("SMR under the paper's weak fairness", () => {
  const m = programSMR(FOUR_PROCESSES);
  m.fairness("MRO5", "weak");
  claimStabilization(m, FOUR_PROCESSES, ["convergence", "Progress"]);
  return m;
});
