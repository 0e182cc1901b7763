// What the check for conflicts is for: no commit replaces a value that its transaction never saw.
// Saying so takes a history variable, which multiplies the states, so these specs have two transactions.
import { array, int, mapOf, type PropertyOptions, range, spec } from "guarded-mc";
import { firstCommitterWins, SIZE, snapshotStore } from "./snapshot-store.ts";

const size = { ...SIZE, transactions: 2 };

function requireNoLostUpdate(store: ReturnType<typeof snapshotStore>, options?: PropertyOptions) {
  // The store as it was when each transaction began.
  const m = store.extend({ seen: array(size.transactions, mapOf(int(0, size.keys - 1), int(0, size.values - 1))) });
  for (const t of range(size.transactions)) {
    m.superpose(`begin(${t})`, (s, next) => {
      next.seen[t] = s.store;
    });
  }
  m.step("no lost update", (s, _, action) =>
    s.tx.every(({ written }, t) =>
      action !== `commit(${t})` || written.every((k) => s.seen[t].get(k) === s.store.get(k))), options);
  return m;
}

export const firstWins = spec("snapshot store in which the first committer wins", () => {
  const m = snapshotStore(size);
  firstCommitterWins(m, size);
  return requireNoLostUpdate(m);
});

export const lastWins = spec("snapshot store in which the last committer wins", () =>
  requireNoLostUpdate(snapshotStore(size), { expect: "violated" }));
