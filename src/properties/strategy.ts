// Chooses which engines to try for a claim, and when to leave one for the next.
import type { Interpreter } from "../compile/interpreter.ts";
import { LimitReached } from "../compile/memory.ts";
import { Unsuitable } from "../explorer/symbolic/encoding.ts";
import { declaresSymmetry } from "../explorer/symmetry/symmetry-group.ts";
import type { Activity } from "../explorer/task.ts";
import type { Claim } from "../model/system.ts";
import type { Engine } from "./engine.ts";
import { type ExplicitSettings, explicitEngine } from "./explicit/explicit-engine.ts";
import { Forecast } from "./forecast.ts";
import { isInduction, obligationsOf } from "./obligations.ts";
import { SymbolicEngine } from "./symbolic/symbolic-engine.ts";

export type EngineChoice = "auto" | "explicit" | "symbolic" | "direct";

/** One turn of an engine at a claim. An engine that has been paused goes on where it was. */
export interface Attempt {
  readonly engine: Engine;
  /** Asked at every yield. Gives a reason to let the next engine have its turn, or null to go on. */
  pause?(): string | null;
}

/** The turns for a claim, in order. It is told the error that ended each, or null for a pause, and is done if that is final. */
export type Strategy = (claim: Claim) => Generator<Attempt, void, Error | null>;

/** Up to here the explicit engine takes under a second, and nothing is gained by another. */
const SMALL_SPACE = 2_000_000;
/**
 * Neither engine can tell how far it has to go, so they take turns. Where the symbolic one wins it mostly wins by far,
 * so it may have done only a little work for each state of the explicit one, and some more for each of its own. More
 * would find its wins sooner, and slow all other large searches.
 */
const FIRST_WORK = 400_000;
const WORK_PER_STATE = 1 / 8;
const WORK_PER_OWN_STATE = 1;
/** Each turn takes the explicit engine to this many times its states. */
const GROWTH = 2;
/** One operation cannot be paused, so a turn is also limited in nodes, to at least this many. */
const TRIAL_NODES = 1 << 22;

/** Whether an option says how to search state by state. */
function wantsExplicit({ search, maxStates, maxDepth, fingerprints }: ExplicitSettings): boolean {
  return search === "dfs" || Number.isFinite(Math.min(maxStates, maxDepth)) || fingerprints;
}

export function strategyFor(
  choice: EngineChoice,
  interpreter: Interpreter,
  settings: ExplicitSettings,
  activity: Activity,
): Strategy {
  const explicit = explicitEngine(interpreter, settings, activity);
  let symbolic = new SymbolicEngine(interpreter, settings, activity);
  let isPaused = false;
  /** What the symbolic engine had done before the claim at hand. */
  let workBefore = 0;

  function* trySymbolic(work = Number.POSITIVE_INFINITY): Generator<Attempt, Error | null, Error | null> {
    const engine = symbolic;
    isPaused = false;
    engine.limitNodes(Math.max(TRIAL_NODES, 2 * work));
    const pause = (): string | null => {
      activity.detail = `${engine.nodes} nodes`;
      const allowed = workBefore + work + WORK_PER_OWN_STATE * Math.min(Number(activity.states), 8 * work);
      return engine.work > allowed ? "it made too little headway" : null;
    };
    const ended = yield { engine, pause };
    isPaused = ended === null;
    // A limit may have struck in the middle of an operation, and the diagrams would only take up memory.
    if (ended) [symbolic, workBefore] = [new SymbolicEngine(interpreter, settings, activity), 0];
    return ended;
  }

  const isNoVerdict = (ended: Error | null): boolean =>
    ended === null || ended instanceof Unsuitable || ended instanceof LimitReached;

  return function* (claim) {
    // It was left in the middle of its work on an earlier claim.
    if (isPaused) symbolic = new SymbolicEngine(interpreter, settings, activity);
    isPaused = false;
    workBefore = symbolic.work;
    if (choice === "symbolic") return void (yield* trySymbolic());
    if (choice !== "auto" || wantsExplicit(settings) || !interpreter.layout.slots.every(({ ranked }) => ranked)) {
      return void (yield { engine: explicit });
    }
    const startsEverywhere =
      claim.tolerance === "stabilizing" || obligationsOf(interpreter.system, claim).some(isInduction);
    if (startsEverywhere && interpreter.system.state.size > SMALL_SPACE) {
      if (isNoVerdict(yield* trySymbolic())) yield { engine: explicit };
      return;
    }
    if (settings.coverage || settings.journal) return void (yield { engine: explicit });
    let suitable = true;
    // Under symmetry the engines count differently, so a small space must stay with the explicit one.
    let forecast = settings.symmetry && declaresSymmetry(interpreter.layout) ? null : new Forecast();
    for (let states = SMALL_SPACE; ; states *= GROWTH, forecast = null) {
      const pause = (): string | null => {
        if (!suitable) return null;
        if (activity.states > states) return `it passed ${states} states`;
        return forecast?.exceeds(activity, states) ? `it was likely to pass ${states} states` : null;
      };
      const ended = yield { engine: explicit, pause };
      if (!suitable || !isNoVerdict(ended)) return;
      const outOfMemory = ended !== null;
      const tried = yield* trySymbolic(
        outOfMemory ? Number.POSITIVE_INFINITY : Math.max(FIRST_WORK, WORK_PER_STATE * states),
      );
      suitable = !(tried instanceof Unsuitable);
      if (!isNoVerdict(tried) || (outOfMemory && suitable)) return;
    }
  };
}
