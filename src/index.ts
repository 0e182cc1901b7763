/**
 * A model checker for fault-tolerant protocols.
 *
 * A spec declares variables with `model`, guarded actions with `action` and `fault`, and what should be true with
 * `invariant`, `temporal` and `tolerates`. Export it and run `mc check`, or call `check`:
 *
 * ```ts
 * const counter = spec("counter", () => {
 *   const m = model({ x: int(0, 3) });
 *   m.action("tick", () => true, (s, next) => {
 *     next.x = (s.x + 1) % 4;
 *   });
 *   m.invariant("small", (s) => s.x < 3);
 *   return m;
 * });
 * const { status } = await check(counter); // "failed", with a trace of three steps
 * ```
 *
 * @module
 */
export { check } from "./driver/check.ts";
export { testConformance } from "./driver/conformance.ts";
export type { CheckOptions, Progress } from "./driver/options.ts";
export { validate } from "./driver/validate.ts";
export * from "./model/index.ts";
export type { CheckResult, ClaimResult, SpecResult, Trace, TraceStep } from "./properties/results.ts";
export type {
  Adapter,
  ConformanceCoverage,
  ConformanceOptions,
  ConformanceResult,
  ConformanceStep,
  Projection,
} from "./runs/conformance/api.ts";
export type { LoggedStep, UnexplainedLine, ValidateOptions, ValidationResult } from "./runs/validation/api.ts";
