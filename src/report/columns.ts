// A trace as columns, one for each variable or part of one.
import type { Collections, Json, Trace } from "../properties/results.ts";
import { type Fields, StateText } from "./state-text.ts";
import { isHistory } from "./step-text.ts";

/** One variable, or part of one, through a whole trace. */
export interface Column {
  readonly variable: string;
  /** Such as `worker[0].at`. */
  readonly path: string;
  /** Its value after each step. */
  readonly texts: readonly string[];
  readonly changes: boolean;
  /** Whether it belongs to the abstract image of a refinement. */
  readonly abstract: boolean;
}

function columnsOfStates(states: readonly Fields[], collections: Collections, abstract: boolean): Column[] {
  const text = new StateText(collections);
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
    return [{ variable, path, texts, changes: texts.some((it) => it !== texts[0]), abstract }];
  };
  const variables = Object.keys(states[0]).filter((name) => !isHistory(name, states[0]));
  return variables.flatMap((variable) =>
    split(
      variable,
      states.map((state) => state[variable]),
      variable,
      variable,
    ),
  );
}

/** Splits each variable into its elements and fields, as far as it keeps one shape throughout the trace. */
export function columnsOf(trace: Trace): Column[] {
  const states = trace.steps.map(({ state }) => state);
  const images = trace.steps.flatMap(({ abstract }) => (abstract ? [abstract] : []));
  return [
    ...columnsOfStates(states, trace, false),
    ...(images.length === states.length ? columnsOfStates(images, trace.abstract ?? {}, true) : []),
  ];
}
