// The faults and the detector of general omission.
import { checkCount, checkKeys } from "../options.ts";
import type { OracleName, OracleOptions } from "../system/oracles.ts";
import { connected, processesOf } from "../system/state.ts";
import type { Environment } from "../system/system.ts";

/** How much may fail under general omission, and the detector that the protocol had under crashes. */
export interface GeneralOmissionOptions<L> {
  /** The most processes that are crashed or disconnected. Others may omit, if they stay connected. */
  readonly t: number;
  /** The most crashes and omitting links together. Default: no limit. */
  readonly total?: number;
  readonly detector?: OracleName | Omit<OracleOptions<L>, "correct">;
}

/**
 * The environment with the fault classes "crash" and "omission". Its detector takes a disconnected process for a
 * crashed one, and tells such a process anything. Give the problem `correct: connected` to match.
 */
export function generalOmission<L, M>(options: GeneralOmissionOptions<L>): Environment<L, M> {
  checkKeys(options, ["t", "total", "detector"], "generalOmission");
  const { t, total, detector } = options;
  checkCount(t, 0, "generalOmission: t");
  const oracle = typeof detector === "string" ? { oracle: detector } : detector;
  return {
    faults: {
      crash: { budget: t, midBroadcast: true },
      omission: { budget: Number.MAX_SAFE_INTEGER },
      total,
      allowed: (s) => processesOf(s).filter((p) => !connected(s, p)).length <= t,
    },
    detector: oracle && { ...oracle, correct: connected },
  };
}
