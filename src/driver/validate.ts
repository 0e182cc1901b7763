// The library's `validate`.
import type { Spec } from "../model/spec.ts";
import type { LoggedStep, ValidateOptions, ValidationResult } from "../runs/validation/api.ts";

/**
 * Tells whether the log of a real system is a run of a spec, as `mc validate` does. The log is the name of a file with
 * one JSON step on each line, or an iterable of steps or of such lines. It never rejects: test that `status` is "passed".
 */
export async function validate(
  spec: Spec | { file: string; name?: string },
  log: string | Iterable<LoggedStep | string> | AsyncIterable<LoggedStep | string>,
  options: ValidateOptions = {},
): Promise<ValidationResult> {
  // Loaded only now, because every spec imports this module.
  const { validateTarget } = await import("./run-validation.ts");
  return validateTarget(spec, log, options);
}
