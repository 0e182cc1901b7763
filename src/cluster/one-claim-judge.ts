// A worker's judge for a job that is one claim of a spec.
import type { Prepared } from "../driver/run-spec.ts";
import type { Task } from "../explorer/task.ts";
import { Judge } from "../properties/judge.ts";
import { placed, type Signs } from "../properties/warnings.ts";

/** Checks the claim at one position, and leaves the others undecided. */
export class OneClaimJudge extends Judge {
  constructor(
    { interpreter, settings }: Prepared,
    private readonly position: number,
  ) {
    super(interpreter, settings, [interpreter.system.claims[position]]);
  }

  /** What the coordinator needs for its warnings about the whole spec. */
  get signs(): Signs {
    const { warnings, interpreter } = this.context;
    const { signs } = warnings;
    return { ...signs, texts: [...placed(interpreter.warnings, this.settings.locate), ...signs.texts] };
  }

  protected override *decide(position: number): Task<boolean> {
    return position === this.position && (yield* super.decide(position));
  }
}
