import { asyncProperty, check } from "fast-check";
import type { Interpreter, Successor } from "../compile/interpreter.ts";
import type { Packed } from "../compile/layout.ts";
import { guardGlobals } from "../compile/user-code.ts";
import type { Path } from "../explorer/question.ts";
import { listed, SpecError } from "../model/errors.ts";
import type { Action, System } from "../model/system.ts";
import { setPaths } from "../properties/json-values.ts";
import type { Adapter, ConformanceStep } from "./conformance-api.ts";
import { type Difference, differences } from "./projection.ts";
import { RandomRuns, type Walk } from "./random-runs.ts";
import { keyOf, traced } from "./small-graph.ts";

type AnyAdapter = Adapter<unknown, unknown>;

/** A run at whose last step the implementation went wrong. */
export type Mismatch = { readonly path: Path } & (
  | { readonly differences: Difference[] }
  | { readonly thrown: unknown }
);

function checkAdapter({ actions }: System, adapter: AnyAdapter): void {
  for (const name of ["create", "project"] as const)
    if (typeof adapter?.[name] !== "function") throw new SpecError(`the adapter needs a function ${name}`);
  const families = actions.map(({ family }) => family);
  const given = Object.keys(adapter.actions ?? {});
  const unknown = [...given, ...(adapter.freeToChoose ?? [])].filter((name) => !families.includes(name));
  if (unknown.length > 0)
    throw new SpecError(`the adapter names ${listed(unknown)}, but the spec's families are ${listed(families)}`);
  const needed = [...actions.flatMap((it) => (it.faultClass === null ? it.family : [])), ...given];
  const missing = needed.filter((name) => !given.includes(name) || typeof adapter.actions[name] !== "function");
  if (missing.length > 0) throw new SpecError(`the adapter's actions lack a function for ${listed(missing)}`);
}

/** What each pair of parentheses holds, split at the commas that are outside any inner bracket. */
function argumentsOf({ name, family }: Action): (number | string)[] {
  const texts: string[] = [];
  let depth = 0;
  for (const character of name.slice(family.length)) {
    if (")]}".includes(character)) depth--;
    if (depth === 0 ? character === "(" : depth === 1 && character === ",") texts.push("");
    else if (depth > 0 && texts.length > 0) texts[texts.length - 1] += character;
    if ("([{".includes(character)) depth++;
  }
  const given = texts.map((text) => text.trim()).filter((text) => text !== "");
  return given.map((text) => (/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text));
}

/** A run of the spec that fits all that the implementation has shown, with its last step first. */
interface Reading {
  readonly state: Packed;
  readonly previous: { readonly reading: Reading; readonly action: number } | null;
}

function pathOf(last: Reading): Path {
  const path = { states: [last.state], actions: [] as number[] };
  for (let step = last.previous; step; step = step.reading.previous) {
    path.states.unshift(step.reading.state);
    path.actions.unshift(step.action);
  }
  return path;
}

/** Drives an implementation through random runs of a spec, and compares the two after each step. */
export class Conformance {
  /** Steps by family. */
  readonly taken: Map<string, number>;
  private readonly sets: string[];

  constructor(
    private readonly interpreter: Interpreter,
    private readonly adapter: AnyAdapter,
  ) {
    checkAdapter(interpreter.system, adapter);
    this.taken = new Map(Object.keys(adapter.actions).map((family) => [family, 0]));
    this.sets = setPaths(interpreter.system.state);
  }

  /** The smallest mismatch that was found, or null. */
  async search(
    initialStates: readonly Packed[],
    { runs, steps, seed }: Record<"runs" | "steps" | "seed", number>,
  ): Promise<Mismatch | null> {
    const actions = this.interpreter.system.actions.filter((it) => this.taken.has(it.family)).map(({ index }) => index);
    const walks = new RandomRuns(this.interpreter, { actions, initialStates, anywhere: null, steps });
    const found: { mismatch: Mismatch | null; errors: unknown[] } = { mismatch: null, errors: [] };
    const conforms = async (walk: Walk): Promise<boolean> => {
      // An error of the spec or of the call ends the test, and is not shrunk.
      if (found.errors.length > 0) return true;
      const mismatch = await this.drive(walk).catch((thrown) => void found.errors.push(thrown));
      if (mismatch) found.mismatch = mismatch;
      return mismatch === null;
    };
    const restoreGlobals = guardGlobals();
    await check(asyncProperty(walks, conforms), { seed, numRuns: runs }).finally(restoreGlobals);
    if (found.errors.length > 0 && !found.mismatch) throw found.errors[0];
    return found.mismatch;
  }

  private async drive(walk: Walk): Promise<Mismatch | null> {
    if (walk.error) throw walk.error;
    const { adapter, interpreter } = this;
    const start: Reading = { state: walk.states[0], previous: null };
    let implementation: unknown;
    try {
      implementation = await adapter.create(interpreter.layout.decode(start.state));
    } catch (thrown) {
      return { path: pathOf(start), thrown };
    }
    try {
      let readings = await this.compare(implementation, [start], () => {});
      for (const [i, action] of walk.actions.entries()) {
        if (!Array.isArray(readings)) break;
        readings = await this.step(implementation, readings, interpreter.system.actions[action], walk.branches[i]);
      }
      return Array.isArray(readings) ? null : readings;
    } finally {
      await adapter.dispose?.(implementation);
    }
  }

  /** Once the implementation has made a choice of its own, the walk's next action may be disabled, and is left out. */
  private async step(
    implementation: unknown,
    readings: Reading[],
    action: Action,
    branch: number,
  ): Promise<Reading[] | Mismatch> {
    const { adapter, interpreter } = this;
    const { layout } = interpreter;
    const outcomes = readings.map((it) =>
      traced(
        () => interpreter.successors(action, it.state, { events: true }),
        () => pathOf(it),
      ),
    );
    if (outcomes.some(({ length }) => length === 0)) return readings;
    const pick = (all: Successor[]): Successor => all[Math.min(branch, all.length - 1)];
    const planned = pick(outcomes[0]);
    const free = adapter.freeToChoose?.includes(action.family);
    const next = readings.flatMap((reading, i) =>
      [pick(outcomes[i]), ...(free ? outcomes[i] : [])].map(({ state }) => ({
        state,
        previous: { reading, action: action.index },
      })),
    );
    const step: ConformanceStep<unknown> = {
      action: action.name,
      args: argumentsOf(action),
      tags: action.tags,
      before: layout.decode(readings[0].state),
      after: layout.decode(planned.state),
      events: planned.events,
    };
    this.taken.set(action.family, (this.taken.get(action.family) ?? 0) + 1);
    return this.compare(implementation, next, () => adapter.actions[action.family](implementation, step));
  }

  /** Acts, and keeps the readings that fit what the implementation then shows. */
  private async compare(
    implementation: unknown,
    readings: Reading[],
    act: () => unknown,
  ): Promise<Reading[] | Mismatch> {
    let projection: unknown;
    try {
      await act();
      projection = await this.adapter.project(implementation);
    } catch (thrown) {
      return { path: pathOf(readings[0]), thrown };
    }
    const from = ({ state }: Reading): Difference[] =>
      differences(this.interpreter.layout.decode(state) as object, projection, this.sets);
    const distinct = new Map(readings.map((it) => [keyOf(it.state), it]));
    const fitting = [...distinct.values()].filter((it) => from(it).length === 0);
    return fitting.length > 0 ? fitting : { path: pathOf(readings[0]), differences: from(readings[0]) };
  }
}
