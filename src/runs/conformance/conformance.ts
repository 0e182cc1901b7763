// Drives an implementation through runs that cover a spec, and shrinks the first that goes wrong.

import { guardGlobals } from "../../compile/globals.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import { mix } from "../../compile/mix.ts";
import { collectionPaths } from "../../properties/json-values.ts";
import { earlierThan, withFewerMoves } from "../shrinking.ts";
import { keyOf, traced } from "../small-graph.ts";
import { asyncTrial, type RunSource } from "../trial.ts";
import { type AnyAdapter, argumentsOf } from "./adapter.ts";
import type { ConformanceCoverage, ConformanceResult } from "./api.ts";
import { Lockstep, type Mismatch, type Move, pathOf, type Reading } from "./lockstep.ts";
import { type Race, Races } from "./races.ts";
import { type Itinerary, stepsOf, Tour } from "./tour.ts";
import type { Transition, TransitionGraph } from "./transitions.ts";

/** Runs in a row that try nothing new, after which covering ends. More wait longer for a rare choice of the code's own. */
const MOST_IDLE_RUNS = 100;
/** The steps that shrinking may spend. More give a shorter trace of a very long run, later. */
const SHRINKING_STEPS = 200_000;

export interface ConformanceSettings {
  readonly seed: number;
  readonly runs: number;
  /** Whether to make more runs, until the spec is covered. */
  readonly moreRuns: boolean;
  readonly steps: number;
  /** Whether a run may be longer, to reach a deep transition. */
  readonly moreSteps: boolean;
  /** The most steps that are started at once. */
  readonly atOnce: number;
}

/** A run that is steered as it goes, or else one with given moves. */
interface Run {
  readonly start: Packed;
  readonly way: Itinerary | readonly Move[];
  /** The moves that it has made, each with the state that it was made in. */
  readonly made: { readonly move: Move; readonly from: Packed }[];
}

function coverageOf(covered: number, total: number, exact: boolean): ConformanceCoverage {
  return { covered, total, share: total === 0 ? 1 : covered / total, exact };
}

export class Conformance {
  private runs = 0;
  private shrinkingSteps = 0;
  /** Steps by family. */
  private readonly taken: Map<string, number>;
  private readonly covered = new Set<Transition>();
  private readonly sets: string[];
  private readonly races: Races;
  private readonly tour: Tour;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly adapter: AnyAdapter,
    private readonly graph: TransitionGraph,
    private readonly settings: ConformanceSettings,
  ) {
    const { actions, state } = interpreter.system;
    this.taken = new Map(Object.keys(adapter.actions).map((family) => [family, 0]));
    const { sets = [], bags = [] } = collectionPaths(state);
    this.sets = [...sets, ...bags];
    const described = actions.map((it) => ({ action: it.name, args: argumentsOf(it), tags: it.tags }));
    const canRace = (race: Race): boolean => adapter.canRace?.(race.map(({ action }) => described[action])) !== false;
    this.races = new Races(graph, settings.atOnce, canRace);
    this.tour = new Tour(interpreter, graph, this.races, { steps: settings.steps, elastic: settings.moreSteps });
  }

  /** The smallest mismatch that was found, or null. */
  async search(): Promise<Mismatch | null> {
    const { tour, graph } = this;
    const { seed, runs, moreRuns } = this.settings;
    const source: RunSource<Run> = {
      draw: (below) => {
        const way = tour.itinerary(below, this.runs < runs);
        return { start: way.start.state, way, made: [] };
      },
      simplerThan: (run) => this.simplerThan(run),
    };
    const restoreGlobals = guardGlobals();
    try {
      let idle = 0;
      while (this.runs < runs || (moreRuns && graph.complete && idle < MOST_IDLE_RUNS && !tour.isOver)) {
        const { progress } = tour;
        const mismatch = await asyncTrial(mix(mix(seed, 0), this.runs), source, (run) => this.drive(run));
        if (mismatch) return mismatch;
        idle = tour.progress > progress ? 0 : idle + 1;
        this.runs++;
      }
      return null;
    } finally {
      restoreGlobals();
    }
  }

  get result(): ConformanceResult {
    const { graph, races, taken, settings } = this;
    const families = new Set(this.interpreter.system.actions.map(({ family }) => family));
    const raced = races.all.filter((race) => this.tour.hasTried(race)).length;
    return {
      runs: this.runs,
      seed: settings.seed,
      taken: Object.fromEntries(taken),
      coverage: coverageOf(this.covered.size, graph.transitions.length, graph.complete),
      races: settings.atOnce > 1 ? coverageOf(raced, races.all.length, graph.complete && !races.sampled) : null,
      untested: [...families].filter((family) => !taken.get(family)),
    };
  }

  private async drive(run: Run): Promise<Mismatch | null> {
    const lockstep = new Lockstep(this.interpreter, this.adapter, this.sets, run.start);
    const take = async (move: Move): ReturnType<Lockstep["take"]> => {
      const from = lockstep.readings[0].state;
      const outcome = await lockstep.take(move);
      if (outcome !== "skipped") run.made.push({ move, from });
      return outcome;
    };
    try {
      const mismatch = await lockstep.begin();
      if (mismatch) return mismatch;
      if ("next" in run.way) return await this.steer(run.way, lockstep, take);
      for (const move of run.way) {
        if (lockstep.lost) break;
        this.shrinkingSteps++;
        const outcome = await take(move);
        if (outcome && outcome !== "skipped") return outcome;
      }
      return null;
    } finally {
      await lockstep.end();
    }
  }

  private async steer(way: Itinerary, lockstep: Lockstep, take: Lockstep["take"]): Promise<Mismatch | null> {
    for (let steps = 0; !lockstep.lost; ) {
      const [here] = lockstep.readings;
      const goal = traced(
        () => way.next(this.graph.nodeOf(here.state), steps),
        () => pathOf(here),
      );
      if (!goal) break;
      const move = stepsOf(goal);
      steps += move.length;
      const outcome = await take(move);
      if (outcome === "skipped") this.tour.record(goal, false);
      else if (outcome) return outcome;
      else {
        const followed = this.transitionTo(lockstep.readings[0]);
        this.tour.record(goal, move.length > 1 || followed === goal, followed);
        for (const { action } of move) {
          const { family } = this.interpreter.system.actions[action];
          this.taken.set(family, (this.taken.get(family) ?? 0) + 1);
        }
      }
    }
    // Only now is it known which of its hidden choices the implementation made.
    for (let reading = lockstep.readings[0]; reading.previous; reading = reading.previous.reading) {
      const transition = this.transitionTo(reading);
      if (transition) this.covered.add(transition);
    }
    return null;
  }

  /** The last step of a reading, unless it was part of a race, which does not show the states in between. */
  private transitionTo({ state, previous }: Reading): Transition | undefined {
    if (!previous || previous.raced) return undefined;
    const key = keyOf(state);
    const known = this.graph.nodeOf(previous.reading.state).transitions ?? [];
    const alike = known.filter(({ action, to }) => action === previous.action && keyOf(to.state) === key);
    return alike.find(({ branch }) => branch === previous.branch) ?? alike[0];
  }

  private *simplerThan(run: Run): Generator<Run> {
    for (const [start, way] of this.simplerWays(run)) {
      if (this.shrinkingSteps > SHRINKING_STEPS) return;
      yield { start, way, made: [] };
    }
  }

  /** Each has fewer steps, or an earlier branch or start, so shrinking comes to an end. */
  private *simplerWays({ start, made }: Run): Generator<[Packed, readonly Move[]]> {
    const moves = made.map(({ move }) => move);
    const last = made.at(-1);
    const route = last && this.tour.routeTo(this.graph.nodeOf(last.from));
    if (route && route.length + 1 < moves.length)
      yield [route[0]?.from.state ?? last.from, [...route.map((step) => [step]), last.move]];
    const places = made.map(({ from }) => keyOf(from));
    for (const fewer of withFewerMoves(moves, places)) yield [start, fewer];
    const [first] = this.graph.starts;
    if (keyOf(start) !== keyOf(first.state)) yield [first.state, moves];
    for (const [i, move] of moves.entries()) {
      if (move.length > 1) yield [start, moves.toSpliced(i, 1, ...move.map((step) => [step]))];
      for (const [j, { action, branch }] of move.entries()) {
        if (move.length > 1) yield [start, moves.with(i, move.toSpliced(j, 1))];
        for (const earlier of earlierThan(branch))
          yield [start, moves.with(i, move.with(j, { action, branch: earlier }))];
      }
    }
  }
}
