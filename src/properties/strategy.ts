// Chooses which engines to try for a claim, and when to leave one for the next.
import type { Interpreter } from "../compile/interpreter.ts";
import { LimitReached } from "../compile/memory.ts";
import { Unsuitable } from "../explorer/symbolic/encoding.ts";
import type { Activity } from "../explorer/task.ts";
import type { Claim } from "../model/system.ts";
import type { Engine } from "./engine.ts";
import { type ExplicitSettings, explicitEngine } from "./explicit/explicit-engine.ts";
import { isInduction, obligationsOf } from "./obligations.ts";
import { SymbolicEngine } from "./symbolic/symbolic-engine.ts";

export type EngineChoice = "auto" | "explicit" | "symbolic" | "direct";

/** Ends a try that its strategy has lost patience with. */
export class Abandoned extends Error {}

/** One try at a claim. */
export interface Attempt {
  readonly engine: Engine;
  /** Asked at every pause. Gives a reason to leave this try for the next one, or null to go on. */
  giveUp?(): string | null;
}

/** The engines to try for a claim, in order. It is told what ended each try, and is done if that is final. */
export type Strategy = (claim: Claim) => Generator<Attempt, void, Error>;

/** Up to here the explicit engine takes about a second, and nothing is gained by another. */
const SMALL_SPACE = 2_000_000;
/** Neither engine can tell how far it has to go, so they take turns, each of about the same time as the other's. */
const TURNS = [
  { states: SMALL_SPACE, work: 3_000_000 },
  { states: 64_000_000, work: 64_000_000 },
];
/** The nodes that a turn of the symbolic engine may use. More would finish more specs, and waste more on the rest. */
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

  function* trySymbolic(work = Number.POSITIVE_INFINITY): Generator<Attempt, Error, Error> {
    const engine = symbolic;
    const allowed = engine.work + work;
    engine.nodeLimit = Number.isFinite(work) ? TRIAL_NODES : null;
    const giveUp = (): string | null => {
      activity.detail = `${engine.nodes} nodes`;
      return engine.work > allowed ? "it made too little headway" : null;
    };
    const ended = yield { engine, giveUp };
    // A limit may have struck in the middle of an operation, and the diagrams would only take up memory.
    symbolic = new SymbolicEngine(interpreter, settings, activity);
    return ended;
  }

  const isNoVerdict = (ended: Error): boolean =>
    ended instanceof Abandoned || ended instanceof Unsuitable || ended instanceof LimitReached;

  return function* (claim) {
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
    for (const { states, work } of [...TURNS, { states: Number.POSITIVE_INFINITY, work: Number.POSITIVE_INFINITY }]) {
      const giveUp = (): string | null => (suitable && activity.states > states ? `it passed ${states} states` : null);
      const ended = yield { engine: explicit, giveUp };
      if (!suitable || !isNoVerdict(ended)) return;
      const outOfMemory = ended instanceof LimitReached;
      const tried: Error = yield* trySymbolic(outOfMemory ? Number.POSITIVE_INFINITY : work);
      suitable = !(tried instanceof Unsuitable);
      if (!isNoVerdict(tried) || (outOfMemory && suitable)) return;
    }
  };
}
