// A key-value store with snapshot isolation, after KeyValueStore in the TLA+ examples (github.com/tlaplus/Examples).
// A transaction works on its own copy of the store. It may commit unless another has since committed a key that it wrote.
import { array, bool, finiteMap, finiteSet, int, mapOf, model, range, type StateOf, setOf, spec } from "guarded-mc";

export const SIZE = { keys: 2, values: 1, transactions: 3 };

/** The store with no check for conflicts, which `firstCommitterWins` adds. */
export function snapshotStore(size: typeof SIZE) {
  const [keys, values, transactions] = [range(size.keys), range(size.values), range(size.transactions)];
  const key = int(0, size.keys - 1);
  const contents = mapOf(key, int(0, size.values - 1));
  const m = model({
    store: contents,
    /** `missed` has the keys that others have committed since the transaction began. */
    tx: array(size.transactions, { open: bool, snapshot: contents, written: setOf(key), missed: setOf(key) }),
  });
  const closed = () => ({ open: false, snapshot: finiteMap<number, number>([]), written: finiteSet<number>([]), missed: finiteSet<number>([]) });

  for (const t of transactions) {
    const isOpen = (s: StateOf<typeof m>) => s.tx[t].open;
    m.action(`begin(${t})`, (s) => !isOpen(s), (s, next) => {
      next.tx[t].open = true;
      next.tx[t].snapshot = s.store;
    });
    m.action(`put(${t})`, isOpen, (s, next, choose) => {
      const { snapshot, written } = s.tx[t];
      const k = choose(keys);
      next.tx[t].snapshot = snapshot.set(k, choose(values.filter((v) => v !== snapshot.get(k))));
      next.tx[t].written = written.add(k);
    });
    m.action(`remove(${t})`, isOpen, (s, next, choose) => {
      const { snapshot, written } = s.tx[t];
      const k = choose(snapshot.keys());
      next.tx[t].snapshot = snapshot.delete(k);
      next.tx[t].written = written.add(k);
    });
    m.action(`abort(${t})`, isOpen, (_, next) => {
      next.tx[t] = closed();
    });
    m.action(`commit(${t})`, isOpen, (s, next) => {
      const { snapshot, written } = s.tx[t];
      for (const k of written) {
        const v = snapshot.get(k);
        next.store = v === undefined ? next.store.delete(k) : next.store.set(k, v);
      }
      for (const other of next.tx) if (other.open) other.missed = other.missed.union(written);
      next.tx[t] = closed();
    });
  }
  return m;
}

export function firstCommitterWins(m: ReturnType<typeof snapshotStore>, size: typeof SIZE) {
  for (const t of range(size.transactions)) {
    m.restrict(`commit(${t})`, ({ tx }) => tx[t].written.intersect(tx[t].missed).isEmpty());
  }
}

export default spec("snapshot store", SIZE, (size) => {
  const m = snapshotStore(size);
  const keys = range(size.keys);
  firstCommitterWins(m, size);
  m.invariant("a snapshot differs only where it wrote or missed a write", ({ store, tx }) =>
    tx.every(({ open, snapshot, written, missed }) =>
      !open || keys.every((k) => snapshot.get(k) === store.get(k) || written.has(k) || missed.has(k))));
  m.invariant("a closed transaction holds nothing", ({ tx }) =>
    tx.every(({ open, snapshot, written, missed }) => open || (snapshot.isEmpty() && written.isEmpty() && missed.isEmpty())));
  for (const t of range(size.transactions)) {
    m.step(`reads of ${t} are repeatable`, (s, next) => {
      const [before, after] = [s.tx[t], next.tx[t]];
      return !before.open || !after.open || keys.every((k) => after.written.has(k) || after.snapshot.get(k) === before.snapshot.get(k));
    });
  }
  m.reachable("every key is stored", (s) => s.store.size === size.keys);
  m.reachable("a snapshot outlives a removal", ({ store, tx: [{ snapshot, written }] }) =>
    snapshot.has(0) && !written.has(0) && !store.has(0));
  return m;
});
