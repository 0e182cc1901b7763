// Where the cluster plugs into a check: judges that have workers decide the claims.
import { LimitReached } from "../compile/memory.ts";
import { ExplainedError, type Prepared } from "../driver/run-spec.ts";
import type { Task } from "../explorer/task.ts";
import type { Claim } from "../model/system.ts";
import { explicitEngine } from "../properties/explicit/explicit-engine.ts";
import { Judge } from "../properties/judge.ts";
import { isPlainSearch } from "../properties/obligations.ts";
import { isUnexpected } from "../properties/results.ts";
import type { Strategy } from "../properties/strategy.ts";
import type { Coordinator } from "./coordinator.ts";

const NO_START = "a worker ran out of memory before it could start";

/** Shards the search of each claim. A sharded search keeps no graph, so a claim about cycles goes to one worker. */
class ShardingJudge extends Judge {
  private readonly sharded: readonly Claim[];

  constructor(
    private readonly coordinator: Coordinator,
    private readonly prepared: Prepared,
  ) {
    const { interpreter, explicit, settings } = prepared;
    const { system } = interpreter;
    const sharded = system.claims.filter((claim) => isPlainSearch(system, claim));
    const engine = explicitEngine(interpreter, explicit, settings.activity, (plan, key) =>
      coordinator.sharded(prepared, plan, key),
    );
    const strategy: Strategy = function* () {
      yield { engine };
    };
    super(interpreter, { ...settings, strategy }, sharded);
    this.sharded = sharded;
  }

  protected override *decide(position: number): Task<boolean> {
    if (this.sharded.includes(this.prepared.interpreter.system.claims[position])) return yield* super.decide(position);
    const { result, signs } = yield* this.coordinator.whole(this.prepared, position);
    if (result.error) throw new ExplainedError(result.error);
    if (!signs) throw new LimitReached(NO_START);
    Object.assign(this.claims[position], result.claims[position]);
    this.context.warnings.noteSigns(signs);
    return !this.settings.keepGoing && this.claims[position].checks.some(isUnexpected);
  }
}

/** Has one worker check every claim. */
class WholeSpecJudge extends Judge {
  private reported: string[] = [];

  constructor(
    private readonly coordinator: Coordinator,
    private readonly prepared: Prepared,
  ) {
    super(prepared.interpreter, prepared.settings, []);
  }

  override get warnings(): string[] {
    return this.reported;
  }

  override *run(): Task<void> {
    this.current = this.claims[0];
    const { result } = yield* this.coordinator.whole(this.prepared, null);
    if (result.claims.length === 0 && !result.error) throw new LimitReached(NO_START);
    this.current = null;
    this.claims.splice(0, this.claims.length, ...result.claims);
    this.reported = result.warnings;
    if (result.error) throw new ExplainedError(result.error);
  }
}

/** With `several` specs to check, each goes to one worker, and they run side by side. */
export function clusterJudge(coordinator: Coordinator, several: boolean): (prepared: Prepared) => Judge {
  return (prepared) => {
    const { engine, coverage } = prepared.options;
    const shardable = !several && engine !== "symbolic" && !coverage;
    return shardable ? new ShardingJudge(coordinator, prepared) : new WholeSpecJudge(coordinator, prepared);
  };
}
