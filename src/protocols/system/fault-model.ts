// The options of faults, and what they allow in a state.
import { array, bool, type Frozen, int, oneOf, type Shape, setOf } from "../../model/index.ts";
import { checkCount, checkFlags, checkKeys, checkOneOf, verdict } from "../options.ts";
import type { Process } from "../protocol.ts";
import type { Link, Roster } from "./roster.ts";
import { omissionsOf, omits, type Status, type SystemState, type Variables } from "./state.ts";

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
    /**
     * Crashed processes may come back, finitely often or for ever. With "always" each crash ends in a restart, and
     * there are finitely many. The budget is then of those down at once.
     */
    readonly recovery?: "finite" | "recurring" | "always";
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
  /**
   * Cuts some of the processes in `among` off from the rest, until the fair action `heal`. Without a budget of
   * partitions there may be any finite number.
   */
  readonly partition?: Partial<Budget> & {
    /** Messages between the two sides may be lost. By default they all wait. */
    readonly lossy?: boolean;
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
  partition: ["lossy"],
} as const;

export const CLASS_OF = { crashed: "crash", stalled: "stall", byzantine: "byzantine" } as const;
export type Failure = keyof typeof CLASS_OF;

function checkFaults<L, M>(faults: Faults<L, M>, roster: Roster<L, M>): void {
  checkKeys(faults, [...Object.keys(OPTIONS), "total", "allowed"], "faults");
  for (const name of Object.keys(OPTIONS) as (keyof typeof OPTIONS)[]) {
    const given = faults[name];
    if (given === undefined) continue;
    checkKeys(given, ["budget", "among", ...OPTIONS[name]], `the fault class ${name}`);
    const needsBudget = name !== "corruption" && name !== "partition";
    if (needsBudget || given.budget !== undefined) checkCount(given.budget, 0, `the budget of ${name}`);
    for (const p of given.among ?? []) checkOneOf(p, roster.all, `a process in ${name}.among`);
  }
  if (faults.total !== undefined) checkCount(faults.total, 0, "faults.total");
  checkOneOf(faults.crash?.recovery ?? "finite", ["finite", "recurring", "always"], "crash.recovery");
  checkFlags(faults.partition ?? {}, ["lossy"], "partition");
  checkOneOf(faults.omission?.of ?? "both", ["send", "receive", "both"], "omission.of");
  const steps = ["receive", ...roster.kinds.flatMap(({ code }) => Object.keys({ ...code.actions, ...code.timers }))];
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
    private readonly roster: Roster<L, M>,
  ) {
    checkFaults(options, roster);
    const { omission, crash } = options;
    const sides = { send: ["omitsTo"], receive: ["omitsFrom"], both: ["omitsTo", "omitsFrom"] } as const;
    this.failures = (Object.keys(CLASS_OF) as Failure[]).filter((status) => options[CLASS_OF[status]]);
    this.omissions = omission ? sides[omission.of ?? "both"] : [];
    this.omitsAll = omission !== undefined && !omission.intermittent;
    this.crashesRecur = crash?.recovery === "recurring";
  }

  variables(): Record<string, Shape> {
    const { roster } = this;
    const n = roster.all.length;
    const { partition } = this.options;
    const corruptions = this.options.corruption?.budget;
    return {
      status: roster.table(() => oneOf<Status[]>("up", ...this.failures)),
      ...Object.fromEntries(this.omissions.map((side) => [side, array(n, setOf(int(0, n - 1)))])),
      ...(corruptions !== undefined && { corruptions: int(0, corruptions) }),
      ...(partition && { isolated: roster.table(() => bool) }),
      ...(partition?.budget !== undefined && { partitions: int(0, partition.budget) }),
    };
  }

  /** Whether `p` still takes the steps of this family. */
  runs(s: Variables, p: number, family: string): boolean {
    const status = this.roster.statusOf(s, p);
    return status === "up" || (status === "stalled" && (this.options.stall?.keeps ?? []).includes(family));
  }

  /** Whether `p` will never receive again. */
  isDeaf(s: Variables, p: number): boolean {
    return !this.runs(s, p, "receive") && !(this.roster.statusOf(s, p) === "crashed" && this.options.crash?.recovery);
  }

  /** Whether nothing that is sent on the link will arrive. */
  isCut(s: Variables, from: number, to: number): boolean {
    return this.isDeaf(s, to) || (this.omitsAll && omits(s, from, to));
  }

  /** Whether a partition lies between the ends of a link. */
  separates(s: Variables, { from, to }: Link): boolean {
    const { roster } = this;
    return this.options.partition !== undefined && roster.get(s.isolated, from) !== roster.get(s.isolated, to);
  }

  /** Whether the link can deliver now. */
  delivers(s: Variables, link: Link): boolean {
    return this.runs(s, link.to, "receive") && !this.separates(s, link);
  }

  canBecome(s: Variables, p: number, status: Failure): boolean {
    const { budget = 0, among } = this.options[CLASS_OF[status]] ?? {};
    return (
      among?.includes(p) !== false &&
      this.roster.statusOf(s, p) === "up" &&
      this.roster.all.filter((q) => this.roster.statusOf(s, q) === status).length < budget
    );
  }

  allows(s: Variables): boolean {
    const { total, allowed } = this.options;
    const failures = () =>
      this.roster.all.reduce((sum, p) => sum + Number(this.roster.statusOf(s, p) !== "up") + omissionsOf(s, p), 0);
    return (
      (total === undefined || failures() <= total) &&
      (!allowed || verdict(allowed(s as Frozen<SystemState<L>>), "allowed"))
    );
  }
}
