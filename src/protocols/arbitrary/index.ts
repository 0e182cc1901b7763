// Baldoni, Hélary and Tucci Piergiovanni, "A Component-Based Methodology to Design Arbitrary Failure Detectors for
// Distributed Protocols".
export { type LivenessOptions, type LivenessState, livenessDetector } from "./liveness-detector.ts";
export type { Rounds } from "./rounds.ts";
export { type SafetyOptions, type SafetyState, type Signed, safetyDetector } from "./safety-detector.ts";
