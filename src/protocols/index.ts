/**
 * Parts for models of message-passing protocols. Write the code of one process with `protocol`, wrap it with `layer`,
 * place it among networks, faults, clocks and failure detectors with `system`, and declare the problem that it solves.
 *
 * @module
 */
export * from "./arbitrary/index.ts";
export type { DetectorClass } from "./detector-classes.ts";
export { type Above, type Layer, layer, type Receiver } from "./layer.ts";
export * from "./omission/index.ts";
export {
  type ConsensusProperty,
  consensus,
  type DecisionOptions,
  type GlobalDataProperty,
  globalData,
} from "./problems/agreement.ts";
export { type DetectorVerdicts, detectorClasses, detectorTable } from "./problems/detector-table.ts";
export {
  type DetectorOptions,
  type DetectorProperty,
  failureDetector,
} from "./problems/failure-detection.ts";
export { type LinkOptions, type LinkProperty, reliableLinks } from "./problems/links.ts";
export {
  leader,
  type Process,
  type ProcessAction,
  type ProcessState,
  type ProcessView,
  type Protocol,
  protocol,
  type Timer,
} from "./protocol.ts";
export type { RoleEnvironment, RoleState, RoleSystem } from "./roles/role-system.ts";
export { type Member, type RoleProcess, type Roles, roles } from "./roles/roles.ts";
export { isSuspicions, type Suspicions, strongCompleteness } from "./strong-completeness.ts";
export type { TimeOptions } from "./system/clock.ts";
export type { Faults } from "./system/fault-model.ts";
export type { NetworkOptions } from "./system/network.ts";
export type { OracleName, OracleOptions } from "./system/oracles.ts";
export { connected, correct, omits, type SystemState } from "./system/state.ts";
export type { Environment, System } from "./system/system.ts";
export { system } from "./system.ts";
