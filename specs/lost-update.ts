// A first spec, with a bug to find. Two workers each add one to a shared counter, by reading it and then writing it.
// `mc check specs/lost-update.ts --traces` shows the lost update, and `-p locking=true` fixes it.
import { array, int, model, oneOf, optional, range, spec } from "guarded-mc";

export default spec("lost update", { workers: 2, locking: false }, ({ workers, locking }) => {
  const m = model({
    counter: int(0, workers),
    lock: optional(int(0, workers - 1)),
    worker: array(workers, { at: oneOf("read", "write", "done"), saw: int(0, workers) }),
  });

  for (const w of range(workers)) {
    m.action(`read(${w})`, (s) => s.worker[w].at === "read" && s.lock === null, (s, next) => {
      next.worker[w] = { at: "write", saw: s.counter };
      if (locking) next.lock = w;
    });
    m.action(`write(${w})`, (s) => s.worker[w].at === "write", (s, next) => {
      next.counter = s.worker[w].saw + 1;
      next.worker[w].at = "done";
      next.lock = null;
    });
  }

  m.terminal((s) => s.worker.every(({ at }) => at === "done"));
  m.invariant("every write counts", (s) => s.counter === s.worker.filter(({ at }) => at === "done").length, {
    // Delete this line to make the bug fail the run, as it would in a design of your own.
    expect: locking ? "holds" : "violated",
  });
  return m;
});
