// Where the time in a spec's functions went, for `--profile`.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Routine } from "../compile/routines.ts";
import type { Site } from "../model/errors.ts";
import type { SourceLine, SpecResult } from "./results.ts";

type Row = NonNullable<SpecResult["profile"]>[number];

const MOST_ROWS = 15;

/** The variable on whose values the most paths split. */
function widestOf({ layout, parts }: Interpreter, routines: readonly Routine[]): string | null {
  const widths = new Map<string, number>();
  for (const [index, paths] of routines.flatMap(({ id, manner }) => [...parts.trees.widths(id, manner)])) {
    const slot = layout.slots[index];
    const { path } = layout.sets.find(({ slots }) => slots.includes(slot)) ?? slot ?? { path: "" };
    const variable = path.replace(/\[\d+\]/g, "[]");
    widths.set(variable, (widths.get(variable) ?? 0) + paths);
  }
  return [...widths].sort((a, b) => b[1] - a[1])[0]?.[0] || null;
}

/** The slowest first. The members of a family of actions are one row. */
export function profileOf(interpreter: Interpreter, locate: (site: Site) => SourceLine | null): Row[] {
  const families = new Map<string, Routine[]>();
  for (const routine of interpreter.parts.routines.all) {
    const { role } = routine.fn;
    const family =
      routine.kind === "subroutine"
        ? role.replace(/\b\d+\b/g, "…")
        : role.replace(/\(.*\)"$/, '(…)"').replace(/^(a .*?) of action .*/, "$1");
    const { file = "", line = 0 } = (routine.kind !== "subroutine" && locate(routine.fn.site)) || {};
    const key = `${family}\n${file}:${line}`;
    if (routine.calls > 0 && routine.kind !== "init") families.set(key, [...(families.get(key) ?? []), routine]);
  }
  const sum = (routines: Routine[], key: "seconds" | "calls" | "runs"): number =>
    routines.reduce((total, it) => total + it[key], 0);
  return [...families]
    .sort((a, b) => sum(b[1], "seconds") - sum(a[1], "seconds"))
    .slice(0, MOST_ROWS)
    .map(([key, routines]) => ({
      role: key.slice(0, key.lastIndexOf("\n")),
      source: locate(routines[0].fn.site),
      seconds: Math.round(sum(routines, "seconds") * 1000) / 1000,
      calls: sum(routines, "calls"),
      runs: sum(routines, "runs"),
      widest: widestOf(interpreter, routines),
    }));
}
