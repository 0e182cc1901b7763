// `mc validate`: is the log of a real system a run of a spec?
import { failedResult } from "../../driver/run-spec.ts";
import { blankValidation, runValidation } from "../../driver/run-validation.ts";
import { FileError, readLine } from "../../load/source-text.ts";
import { listed } from "../../model/errors.ts";
import { validationReport } from "../../report/validation-text.ts";
import type { ValidateOptions, ValidationResult } from "../../runs/validation/api.ts";
import { EXIT_CODES, jsonDocument, Session } from "../session.ts";
import { targetsOrFailure } from "../targets.ts";

interface ValidateFlags extends Pick<ValidateOptions, "hidden" | "maxStates" | "timeout"> {
  param?: string[];
  spec?: string;
  json?: boolean;
}

async function resultOf(file: string, log: string, flags: ValidateFlags, session: Session): Promise<ValidationResult> {
  const { hidden, maxStates, timeout } = flags;
  const targets = await targetsOrFailure([file], flags, { maxStates, timeout });
  for (const target of targets) if ("failure" in target) return blankValidation(target.failure);
  const specs = targets.filter((it) => "loaded" in it);
  if (specs.length > 1) {
    const names = new Set(specs.map(({ loaded }) => loaded.definition.name));
    const advice = names.size > 1 ? `Pick one of ${listed(names)} with --spec.` : "Give each parameter one value.";
    return blankValidation(failedResult(new FileError(`a log is validated against one spec. ${advice}`, null), file));
  }
  const [{ loaded, params }] = specs;
  const { signal } = session.options({});
  return runValidation(loaded, log, { params, hidden, maxStates, timeout, signal }, session.context);
}

/** Returns the exit code. */
export async function validateCommand(file: string, log: string, flags: ValidateFlags): Promise<number> {
  const session = new Session(flags.json ?? false);
  const result = await resultOf(file, log, flags, session).finally(() => session.end());
  // A log can be too long to read whole, and its errors quote what matters.
  const quoted = (path: string, line: number): string | null => (path === log ? null : readLine(path, line));
  const text = { style: session.style, readLine: quoted, allTraces: false, command: null };
  session.print(flags.json ? jsonDocument([result]) : validationReport(result, log === "-" ? "the log" : log, text));
  return EXIT_CODES[result.status];
}
