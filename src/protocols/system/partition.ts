// A fault that splits the network in two, and the fair action that heals it.
import type { Model } from "../../model/index.ts";
import type { Roster } from "./roster.ts";
import type { Runtime } from "./runtime.ts";
import { statement, type Variables } from "./state.ts";

/** Each group that can be cut off is an action, and they double with each process. */
const MOST_PROCESSES = 10;

/** The groups that can be cut off. Where a group and the rest both could, one of them stands for the split. */
function groupsOf<L, M>(roster: Roster<L, M>, among: readonly number[]): number[][] {
  const { all } = roster;
  const candidates = all.filter((p) => among.includes(p));
  if (candidates.length > MOST_PROCESSES) {
    throw new Error(`a partition can cut off at most ${MOST_PROCESSES} processes. List them in partition.among.`);
  }
  const groups: number[][] = [[]];
  for (const p of candidates) groups.push(...groups.map((it) => [...it, p]));
  // A symmetric process must not break a tie, since no such process may be special.
  const anchor = all.find((p) => !roster.isSymmetric(p)) ?? -1;
  const isSmallerSide = (group: number[]): boolean =>
    group.length * 2 < all.length || (group.length * 2 === all.length && !group.includes(anchor));
  return groups.filter((group) => group.length > 0 && (candidates.length < all.length || isSmallerSide(group)));
}

export function declarePartitions<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): void {
  const { roster, faults } = runtime;
  if (!faults.options.partition) return;
  const { budget, among = roster.all } = faults.options.partition;
  const isSplit = (s: Variables): boolean => roster.all.some((p) => roster.get(s.isolated, p));
  for (const group of groupsOf(roster, among)) {
    m.fault(
      "partition",
      roster.action("partition", ...group),
      (s) => !isSplit(s) && (budget === undefined || s.partitions < budget),
      statement((step) => {
        const { s, next } = step;
        if (budget !== undefined) next.partitions = s.partitions + 1;
        for (const p of group) roster.set(next.isolated, p, true);
        runtime.admit(step);
      }),
    );
  }
  m.action(
    "heal",
    isSplit,
    statement(({ next }) => {
      for (const p of roster.all) roster.set(next.isolated, p, false);
    }),
  );
}
