import type { Json, Trace } from "../properties/results.ts";
import { StateText } from "./state-text.ts";

/** One variable, or part of one, through a whole trace. */
export interface Column {
  readonly variable: string;
  /** Such as `worker[0].at`. */
  readonly path: string;
  /** Its value after each step. */
  readonly texts: readonly string[];
  readonly changes: boolean;
}

/** Splits each variable into its elements and fields, as far as it keeps one shape throughout the trace. */
export function columnsOf(trace: Trace): Column[] {
  const text = new StateText(trace);
  const split = (variable: string, values: readonly Json[], path: string, pattern: string): Column[] => {
    const parts = values.map((value) => text.partsOf(value, path, pattern));
    const [first] = parts;
    const steady = parts.every((it) => it.length === first.length && it.every((part, i) => part[1] === first[i][1]));
    if (steady && first.length > 0)
      return first.flatMap(([, ...where], i) =>
        split(
          variable,
          parts.map((it) => it[i][0]),
          ...where,
        ),
      );
    const texts = values.map((value) => text.value(value, pattern));
    return [{ variable, path, texts, changes: texts.some((it) => it !== texts[0]) }];
  };
  return Object.keys(trace.steps[0].state).flatMap((variable) =>
    split(
      variable,
      trace.steps.map(({ state }) => state[variable]),
      variable,
      variable,
    ),
  );
}
