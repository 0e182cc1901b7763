// The library's `testConformance`.
import type { Spec } from "../model/spec.ts";
import type { Adapter, ConformanceOptions, ConformanceResult } from "../runs/conformance/api.ts";

/**
 * Drives a real implementation through runs that cover a spec, and compares the two after each step. On a mismatch
 * it rejects with an error whose message has the shrunk run, and which carries that run as `trace`, and its `seed`.
 */
export async function testConformance<S, I>(
  spec: Spec<S>,
  adapter: Adapter<S, I>,
  options: ConformanceOptions = {},
): Promise<ConformanceResult> {
  // Loaded only now, because every spec imports this module.
  const { runConformance } = await import("./run-conformance.ts");
  return runConformance(spec, adapter as Adapter<unknown, unknown>, options);
}
