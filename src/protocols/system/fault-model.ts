import { array, type Frozen, int, oneOf, type Shape, setOf } from "../../model/index.ts";
import { checkCount, checkKeys, checkOneOf, verdict } from "../options.ts";
import type { Process, Protocol } from "../protocol.ts";
import { omissionsOf, omits, processesOf, type Status, type SystemState, type Variables } from "./state.ts";

/** How many processes a class of faults may hit. */
export interface Budget {
  readonly budget: number;
  /** Default: any process. */
  readonly among?: readonly number[];
}

/** The faults of processes. Each key that is given adds the fault class of that name. */
export interface Faults<L, M> {
  readonly crash?: Budget & {
    /** A process may also crash within a step, having sent any subset of that step's messages. */
    readonly midBroadcast?: boolean;
    /** Crashed processes may come back, finitely often or for ever. The budget is then of those down at once. */
    readonly recovery?: "finite" | "recurring";
  };
  readonly omission?: Budget & {
    /** Default: both. */
    readonly of?: "send" | "receive" | "both";
    /** A faulty link loses any messages, for ever, and not every one. */
    readonly intermittent?: boolean;
  };
  readonly stall?: Budget & {
    /** The actions and timers that a stalled process still runs, and "receive" if it still does that. */
    readonly keeps?: readonly string[];
  };
  readonly byzantine?: Budget & {
    /** What a Byzantine process can send, for ever. Default: every message. */
    readonly messages?: (s: Frozen<SystemState<L>>, from: number, to: number) => Iterable<M>;
  };
  /** Transient faults. Without a budget of corruptions there may be any finite number. */
  readonly corruption?: Partial<Budget> & {
    /** Default: gives each variable of the process any value. */
    readonly run?: (p: Process<L, M>) => void;
  };
  /** The most failures of all classes together: each process that is not up is one, and so is each omission. */
  readonly total?: number;
  /** No fault leads to a state that fails this test. */
  readonly allowed?: (s: Frozen<SystemState<L>>) => boolean;
}

const OPTIONS = {
  crash: ["midBroadcast", "recovery"],
  omission: ["of", "intermittent"],
  stall: ["keeps"],
  byzantine: ["messages"],
  corruption: ["run"],
} as const;

export const CLASS_OF = { crashed: "crash", stalled: "stall", byzantine: "byzantine" } as const;
export type Failure = keyof typeof CLASS_OF;

function checkFaults<L, M>(faults: Faults<L, M>, code: Protocol<L, M>): void {
  checkKeys(faults, [...Object.keys(OPTIONS), "total", "allowed"], "faults");
  for (const name of Object.keys(OPTIONS) as (keyof typeof OPTIONS)[]) {
    const given = faults[name];
    if (given === undefined) continue;
    checkKeys(given, ["budget", "among", ...OPTIONS[name]], `the fault class ${name}`);
    if (name !== "corruption" || given.budget !== undefined) checkCount(given.budget, 0, `the budget of ${name}`);
    for (const p of given.among ?? []) checkOneOf(p, [...Array(code.n).keys()], `a process in ${name}.among`);
  }
  if (faults.total !== undefined) checkCount(faults.total, 0, "faults.total");
  checkOneOf(faults.crash?.recovery ?? "finite", ["finite", "recurring"], "crash.recovery");
  checkOneOf(faults.omission?.of ?? "both", ["send", "receive", "both"], "omission.of");
  const steps = ["receive", ...Object.keys({ ...code.actions, ...code.timers })];
  for (const name of faults.stall?.keeps ?? []) checkOneOf(name, steps, "a name in stall.keeps");
}

/** What the faults of a system allow. */
export class FaultModel<L, M> {
  /** The ways in which a process can stop being up. */
  readonly failures: readonly Failure[];
  /** The variables that record omissions. */
  readonly omissions: readonly ("omitsTo" | "omitsFrom")[];
  readonly omitsAll: boolean;
  readonly crashesRecur: boolean;

  constructor(
    readonly options: Faults<L, M>,
    code: Protocol<L, M>,
  ) {
    checkFaults(options, code);
    const { omission, crash } = options;
    const sides = { send: ["omitsTo"], receive: ["omitsFrom"], both: ["omitsTo", "omitsFrom"] } as const;
    this.failures = (Object.keys(CLASS_OF) as Failure[]).filter((status) => options[CLASS_OF[status]]);
    this.omissions = omission ? sides[omission.of ?? "both"] : [];
    this.omitsAll = omission !== undefined && !omission.intermittent;
    this.crashesRecur = crash?.recovery === "recurring";
  }

  variables(n: number): Record<string, Shape> {
    const corruptions = this.options.corruption?.budget;
    return {
      status: array(n, oneOf<Status[]>("up", ...this.failures)),
      ...Object.fromEntries(this.omissions.map((side) => [side, array(n, setOf(int(0, n - 1)))])),
      ...(corruptions !== undefined && { corruptions: int(0, corruptions) }),
    };
  }

  /** Whether `p` still takes the steps of this family. */
  runs(s: Variables, p: number, family: string): boolean {
    const status = s.status[p];
    return status === "up" || (status === "stalled" && (this.options.stall?.keeps ?? []).includes(family));
  }

  /** Whether `p` will never receive again. */
  isDeaf(s: Variables, p: number): boolean {
    return !this.runs(s, p, "receive") && !(s.status[p] === "crashed" && this.options.crash?.recovery);
  }

  /** Whether nothing that is sent on the link will arrive. */
  isCut(s: Variables, from: number, to: number): boolean {
    return this.isDeaf(s, to) || (this.omitsAll && omits(s, from, to));
  }

  canBecome(s: Variables, p: number, status: Failure): boolean {
    const { budget = 0, among } = this.options[CLASS_OF[status]] ?? {};
    return (
      among?.includes(p) !== false && s.status[p] === "up" && s.status.filter((it) => it === status).length < budget
    );
  }

  allows(s: Variables): boolean {
    const { total, allowed } = this.options;
    const failures = () => processesOf(s).reduce((sum, p) => sum + Number(s.status[p] !== "up") + omissionsOf(s, p), 0);
    return (
      (total === undefined || failures() <= total) &&
      (!allowed || verdict(allowed(s as Frozen<SystemState<L>>), "allowed"))
    );
  }
}
