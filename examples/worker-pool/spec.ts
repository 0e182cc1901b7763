// A pool that runs each job once, and only so many at a time.
import { int, model, range, setOf, spec } from "guarded-mc";

export default spec("worker pool", { jobs: 4, places: 2 }, ({ jobs, places }) => {
  const job = int(0, jobs - 1);
  const m = model({ running: setOf(job), done: setOf(job) });

  for (const j of range(jobs)) {
    m.action(`start(${j})`, (s) => !s.running.has(j) && !s.done.has(j) && s.running.size < places, (s, next) => {
      next.running = s.running.add(j);
    });
    m.action(`finish(${j})`, (s) => s.running.has(j), (s, next) => {
      next.running = s.running.delete(j);
      next.done = s.done.add(j);
    });
  }

  m.terminal((s) => s.done.size === jobs);
  m.invariant("within the limit", (s) => s.running.size <= places);
  m.step("only a running job gets done", (s, next) => next.done.every((j) => s.done.has(j) || s.running.has(j)));
  m.reachable("all done", (s) => s.done.size === jobs && s.running.isEmpty());
  return m;
});
