// The searches of the states that claims range over, shared where they are the same.
import type { Path, Watch } from "../explorer/question.ts";
import type { Claim, System } from "../model/system.ts";
import type { Engine, Request, Space, Start } from "./engine.ts";
import { actionsUnder, isRecovery, isWatched, needsCycles, type Obligation } from "./obligations.ts";

/** A search, and the runs that it found, by property. */
export interface Exploration {
  readonly space: Space;
  readonly findings: Map<number, Path>;
  /** Told of each finding as it comes. */
  listener: ((property: number, path: Path) => void) | null;
  started: boolean;
}

export function exploration(engine: Engine, request: Omit<Request, "onFinding">): Exploration {
  const onFinding = (watch: number, path: Path): void => {
    const { property } = request.question.watches[watch];
    if (made.findings.has(property)) return;
    made.findings.set(property, path);
    made.listener?.(property, path);
  };
  const made: Exploration = {
    space: engine.open({ ...request, onFinding }),
    findings: new Map(),
    listener: null,
    started: false,
  };
  return made;
}

/** Whether finding a state or step for this obligation is a failure. */
export function failsIfFound({ kind, expected }: Obligation): boolean {
  return (kind === "reachable") === (expected === "violated");
}

/** The obligations that are decided in a claim's span. A recovery claim has a second search for the others. */
export function watchedInSpan(claim: Claim, obligations: readonly Obligation[]): Obligation[] {
  return obligations.filter((it) => isWatched(it) && (!isRecovery(claim) || it.kind === "reachable"));
}

/** Lets claims with the same span share one search, which watches for everything that any of them needs. */
export class Spans {
  private readonly open = new Map<Engine, Map<string, Exploration>>();
  private remaining: readonly Claim[] | null = null;

  constructor(
    private readonly system: System,
    private readonly obligations: ReadonlyMap<Claim, readonly Obligation[]>,
    private readonly keepGoing: boolean,
  ) {}

  of(engine: Engine, claim: Claim): Exploration {
    const { tolerance, within, site } = claim;
    const start: Start = tolerance === "stabilizing" ? { from: "everywhere", within, site } : { from: "initial" };
    return this.get(engine, this.keyOf(claim), claim.faults, start, claim);
  }

  reachableUnder(engine: Engine, faults: readonly string[]): Exploration {
    return this.get(engine, keyUnder(faults), faults, { from: "initial" }, null);
  }

  /** Frees the searches that none of `claims` needs, and any that was cut short. */
  keepFor(claims: readonly Claim[], unfinished: (exploration: Exploration) => boolean): void {
    this.remaining = claims;
    const needed = new Set(claims.flatMap((claim) => [this.keyOf(claim), legitimateKeyOf(claim)]));
    for (const explorations of this.open.values()) {
      for (const [key, it] of explorations) {
        if (needed.has(key) && !unfinished(it)) continue;
        it.space.close();
        explorations.delete(key);
      }
    }
  }

  private keyOf(claim: Claim): string {
    if (claim.tolerance !== "stabilizing") return keyUnder(claim.faults);
    const alike = this.system.claims.findIndex(
      (it) => it.tolerance === "stabilizing" && it.within?.run === claim.within?.run,
    );
    return `${keyUnder(claim.faults)} from everywhere in claim ${alike}`;
  }

  private get(
    engine: Engine,
    key: string,
    faults: readonly string[],
    start: Start,
    current: Claim | null,
  ): Exploration {
    const explorations = this.open.get(engine) ?? new Map<string, Exploration>();
    this.open.set(engine, explorations);
    const known = explorations.get(key);
    if (known) return known;

    const watches = new Map<number, Watch>();
    let cycles = false;
    let exact = false;
    let statesOnly = current === null;
    for (const [claim, obligations] of this.obligations) {
      exact ||= legitimateKeyOf(claim) === key;
      if (this.keyOf(claim) !== key || (current === null && this.remaining?.includes(claim) === false)) continue;
      statesOnly = false;
      cycles ||= needsCycles(claim, obligations) || this.system.clock !== null;
      for (const obligation of watchedInSpan(claim, obligations)) {
        const property = obligation.property as number;
        const stops = claim === current && !this.keepGoing && failsIfFound(obligation);
        watches.set(property, { property, stops: stops || watches.get(property)?.stops === true });
      }
    }
    const question = { actions: actionsUnder(this.system, faults), watches: [...watches.values()] };
    const made = exploration(engine, { key, question, start, cycles, statesOnly, exact: exact || cycles });
    explorations.set(key, made);
    return made;
  }
}

function keyUnder(faults: readonly string[]): string {
  return `faults ${JSON.stringify([...new Set(faults)].sort())}`;
}

function legitimateKeyOf(claim: Claim): string | null {
  return isRecovery(claim) && "reachableUnder" in claim.legitimate ? keyUnder(claim.legitimate.reachableUnder) : null;
}
