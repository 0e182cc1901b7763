import type { Interpreter } from "../compile/interpreter.ts";
import type { Activity } from "../explorer/task.ts";
import type { Claim } from "../model/system.ts";
import type { Engine } from "./engine.ts";
import { type ExplicitSettings, explicitEngine } from "./explicit/explicit-engine.ts";

export type EngineChoice = "auto" | "explicit" | "symbolic" | "direct";

/** One try at a claim. */
export interface Attempt {
  readonly engine: Engine;
  /** Gives a reason to leave this try for the next one, or null to go on. */
  giveUp?(): string | null;
}

/** Says which engines to try for a claim, in order. Each is told what ended the try before. */
export type Strategy = (claim: Claim) => Generator<Attempt, void, Error>;

export function strategyFor(
  _choice: EngineChoice,
  interpreter: Interpreter,
  settings: ExplicitSettings,
  activity: Activity,
): Strategy {
  const explicit = explicitEngine(interpreter, settings, activity);
  return function* () {
    yield { engine: explicit };
  };
}
