// The variables of a system, and what a spec may ask about them.
import { type Choose, type Emit, type FiniteSet, range, type Slots } from "../../model/index.ts";

/** Whether a process runs its code, and if not, why. */
export type Status = "up" | "crashed" | "stalled" | "byzantine";

/** The variables of a system that a spec may use. Those of networks, timers and oracles appear only in traces. */
export interface SystemState<L> {
  local: Slots<L>;
  status: Slots<Status>;
}

/** Any state of a system. */
export interface Statuses {
  readonly status: readonly Status[];
}

/**
 * Every variable that a system can have. One that its options do not call for is absent. `local`, `status`, `timers`,
 * `isolated` and both levels of a network's channels are tables, to be reached through the `Roster`.
 */
export interface Variables extends SystemState<unknown> {
  /** `channels[network][from][to]`. */
  channels: Record<string, Slots<Slots<unknown>>>;
  omitsTo: Slots<FiniteSet<number>>;
  omitsFrom: Slots<FiniteSet<number>>;
  corruptions: number;
  /** The processes that a partition has cut off from the rest. */
  isolated: Slots<boolean>;
  partitions: number;
  timers: Slots<Record<string, number | null>>;
  gst: boolean;
  oracle: {
    trusted: number;
    settled: boolean;
    witness: Slots<number | null>;
    opinion: Slots<Slots<"trusts" | "suspects" | "convicts">>;
    leader: Slots<number>;
  };
}

/** One branch of a statement. */
export interface Step {
  readonly s: Variables;
  readonly next: Variables;
  readonly choose: Choose;
  readonly emit: Emit;
}

/** A statement that hands its arguments on as one. */
export const statement =
  (body: (step: Step) => void) =>
  (s: Variables, next: Variables, choose: Choose, emit: Emit): void =>
    body({ s, next, choose, emit });

const omitsSend = (s: Statuses, from: number, to: number): boolean =>
  "omitsTo" in s && (s as Variables).omitsTo[from].has(to);

const omitsReceive = (s: Statuses, from: number, to: number): boolean =>
  "omitsFrom" in s && (s as Variables).omitsFrom[to].has(from);

/** Whether the link has a send omission or a receive omission. */
export function omits(s: Statuses, from: number, to: number): boolean {
  return omitsSend(s, from, to) || omitsReceive(s, from, to);
}

export const processesOf = (s: Statuses): readonly number[] => range(s.status.length);

export function omissionsOf(s: Statuses, p: number): number {
  const count = (side: "omitsTo" | "omitsFrom"): number => (side in s ? (s as Variables)[side][p].size : 0);
  return count("omitsTo") + count("omitsFrom");
}

/** Whether `p` is up and has no omission, so far. */
export function correct(s: Statuses, p: number): boolean {
  return s.status[p] === "up" && omissionsOf(s, p) === 0;
}

/** Whether `p` is up, and messages can get from it to a correct process and back, relayed by processes that are up. */
export function connected(s: Statuses, p: number): boolean {
  const meetsCorrect = (linked: (a: number, b: number) => boolean): boolean => {
    const met = new Set([p]);
    for (const a of met) {
      if (correct(s, a)) return true;
      for (const b of processesOf(s)) if (s.status[b] === "up" && linked(a, b)) met.add(b);
    }
    return false;
  };
  return s.status[p] === "up" && meetsCorrect((a, b) => !omits(s, a, b)) && meetsCorrect((a, b) => !omits(s, b, a));
}

/** Every ordered pair of processes, those with themselves included. */
export function pairsOf(n: number): (readonly [number, number])[] {
  return range(n).flatMap((p) => range(n).map((q) => [p, q] as const));
}
