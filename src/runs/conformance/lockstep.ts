// Takes one implementation through one run, and compares it with the spec after each move.
import type { Interpreter, Successor } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import type { Path } from "../../explorer/question.ts";
import { keyOf, traced } from "../small-graph.ts";
import { type AnyAdapter, argumentsOf } from "./adapter.ts";
import type { ConformanceStep } from "./api.ts";
import { type Difference, differences } from "./projection.ts";

/** An action, and which of its successors is meant. */
export interface Step {
  readonly action: number;
  readonly branch: number;
}

/** One step, or several that are started at once. */
export type Move = readonly Step[];

/** A run at whose end the implementation went wrong. */
export type Mismatch = {
  readonly path: Path;
  /** If it ends in a race: the names of its actions, and the number of steps before it. */
  readonly race: { readonly actions: readonly string[]; readonly after: number } | null;
} & ({ readonly differences: Difference[] } | { readonly thrown: unknown });

/** A run of the spec that fits all that the implementation has shown, with its last step first. */
export interface Reading {
  readonly state: Packed;
  readonly previous: (Step & { readonly reading: Reading; readonly raced: boolean }) | null;
}

export function pathOf(last: Reading): Path {
  const path = { states: [last.state], actions: [] as number[] };
  for (let step = last.previous; step; step = step.reading.previous) {
    path.states.push(step.reading.state);
    path.actions.push(step.action);
  }
  return { states: path.states.reverse(), actions: path.actions.reverse() };
}

export class Lockstep {
  /** There are several where the implementation has made a choice that `project` does not show. */
  readings: Reading[];
  /** Whether `project` does not show how a race ended. The run stops there, since the next step would be a guess. */
  lost = false;
  private created: { implementation: unknown } | null = null;

  /** `sets` is as in `Trace.sets`. */
  constructor(
    private readonly interpreter: Interpreter,
    private readonly adapter: AnyAdapter,
    private readonly sets: readonly string[],
    start: Packed,
  ) {
    this.readings = [{ state: start, previous: null }];
  }

  async begin(): Promise<Mismatch | null> {
    const [start] = this.readings;
    const initial = this.interpreter.layout.decode(start.state);
    try {
      this.created = { implementation: await this.adapter.create(initial) };
    } catch (thrown) {
      return { path: pathOf(start), race: null, thrown };
    }
    return this.compare([start]);
  }

  async end(): Promise<void> {
    if (this.created) await this.adapter.dispose?.(this.created.implementation);
  }

  /** A move is `skipped` if it may be disabled: after a choice of the implementation's own, or in a shrunk run. */
  async take(move: Move): Promise<Mismatch | "skipped" | null> {
    const outcomes = move.map((step) => this.readings.map((reading) => this.successors(reading, step)));
    if (outcomes.flat().some(({ length }) => length === 0)) return "skipped";
    return move.length === 1 ? this.step(move[0], outcomes[0]) : this.race(move);
  }

  private async step(step: Step, outcomes: Successor[][]): Promise<Mismatch | null> {
    const free = this.adapter.freeToChoose?.includes(this.interpreter.system.actions[step.action].family);
    const next = this.readings.flatMap((reading, i) =>
      [meant(step, outcomes[i]), ...(free ? outcomes[i].keys() : [])].map((branch) => ({
        state: outcomes[i][branch].state,
        previous: { reading, action: step.action, branch, raced: false },
      })),
    );
    const call = this.callFor(step, this.readings[0].state, outcomes[0], false);
    try {
      await call();
    } catch (thrown) {
      return { path: pathOf(next[0]), race: null, thrown };
    }
    return this.compare(next);
  }

  private async race(move: Move): Promise<Mismatch | null> {
    const [first] = this.readings;
    // Each step is told the states that it would have if they ran in the order in which they are started.
    let inOrder = first;
    const calls = move.map((step) => {
      const reading = inOrder;
      const outcomes = this.successors(reading, step);
      if (outcomes.length === 0) return this.callFor(step, first.state, this.successors(first, step), true);
      inOrder = { state: outcomes[meant(step, outcomes)].state, previous: { ...step, reading, raced: true } };
      return this.callFor(step, reading.state, outcomes, true);
    });
    const settled = await Promise.allSettled(calls.map(async (call) => call()));
    const pending = move.map((step, i) => ({ step, threw: settled[i].status === "rejected" }));
    const next = this.readings.flatMap((reading) => this.inAnyOrder(reading, pending));
    const { actions } = this.interpreter.system;
    const race = (): Mismatch["race"] => ({
      actions: move.map(({ action }) => actions[action].name),
      after: pathOf(first).actions.length,
    });
    const rejected = settled.find((it) => it.status === "rejected");
    if (next.length === 0) return { path: pathOf(inOrder), race: race(), thrown: rejected?.reason };
    const mismatch = await this.compare(next);
    this.lost = this.readings.length > 1;
    return mismatch && { ...mismatch, race: race() };
  }

  /** A step that is disabled when its turn comes has lost the race. It changes nothing, and only it may throw. */
  private inAnyOrder(reading: Reading, pending: readonly { step: Step; threw: boolean }[]): Reading[] {
    if (pending.length === 0) return [reading];
    return pending.flatMap(({ step, threw }, i) => {
      const rest = pending.toSpliced(i, 1);
      const outcomes = this.successors(reading, step);
      if (outcomes.length === 0) return this.inAnyOrder(reading, rest);
      const distinct = new Map(threw ? [] : outcomes.map(({ state }) => [keyOf(state), state]));
      const previous = { ...step, reading, raced: true };
      return [...distinct.values()].flatMap((state) => this.inAnyOrder({ state, previous }, rest));
    });
  }

  private successors(reading: Reading, { action }: Step): Successor[] {
    const { interpreter } = this;
    return traced(
      () => interpreter.successors(interpreter.system.actions[action], reading.state, { events: true }),
      () => pathOf(reading),
    );
  }

  private callFor(step: Step, before: Packed, outcomes: Successor[], racing: boolean): () => unknown {
    const { system, layout } = this.interpreter;
    const action = system.actions[step.action];
    const { state, events } = outcomes[meant(step, outcomes)];
    const told: ConformanceStep<unknown> = {
      action: action.name,
      args: argumentsOf(action),
      tags: action.tags,
      before: layout.decode(before),
      after: layout.decode(state),
      events,
      racing,
    };
    return () => this.adapter.actions[action.family](this.created?.implementation, told);
  }

  /** Keeps the readings that fit what the implementation now shows. */
  private async compare(readings: Reading[]): Promise<Mismatch | null> {
    let projection: unknown;
    try {
      projection = await this.adapter.project(this.created?.implementation);
    } catch (thrown) {
      return { path: pathOf(readings[0]), race: null, thrown };
    }
    const from = ({ state }: Reading): Difference[] =>
      differences(this.interpreter.layout.decode(state) as object, projection, this.sets);
    const seen = new Set<string>();
    const fitting = readings.filter((it) => seen.size < seen.add(keyOf(it.state)).size && from(it).length === 0);
    if (fitting.length === 0) return { path: pathOf(readings[0]), race: null, differences: from(readings[0]) };
    this.readings = fitting;
    return null;
  }
}

/** In a shrunk run an action may have fewer successors than it had. */
function meant({ branch }: Step, outcomes: readonly Successor[]): number {
  return Math.min(branch, outcomes.length - 1);
}
