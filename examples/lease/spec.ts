// A lock that is held on a lease. A client may pause, as for garbage collection, after it has checked its lease.
// The lease then runs out, and the client wakes up and writes over newer data. See that with -p fencing=false.
// The fix is a fencing token: each lease has a higher number, and the store refuses a number lower than it has seen.
import { array, bool, eventually, int, model, optional, range, spec } from "guarded-mc";

export default spec("lease", { fencing: true, leases: 4 }, ({ fencing, leases }) => {
  const token = int(0, leases);
  // `issued` is the token of the latest lease, and `written` that of the data in the store.
  const m = model({ holder: optional(int(0, 1)), issued: token, written: token, paused: array(2, bool) });

  for (const c of range(2)) {
    const client = m.process(`client(${c})`, function* (p) {
      const token = yield* p.when("acquire", (s) => s.holder === null && s.issued < leases, (_, next) => {
        next.holder = c;
        return ++next.issued;
      });
      if (yield* p.step("check", (s) => s.holder === c)) {
        yield* p.step("write", (s, next) => {
          next.written = fencing ? Math.max(token, s.written) : token;
        });
        yield* p.step("release", (s, next) => {
          if (s.holder === c) next.holder = null;
        });
      }
    }, { repeat: true });
    m.restrict(`client(${c})`, (s) => s.paused[c] === false);
    m.fault("pause", `pause(${c})`, () => true, (_, next) => { next.paused[c] = true; });
    m.action(`resume(${c})`, (s) => s.paused[c], (_, next) => { next.paused[c] = false; });
    m.action(`expire(${c})`, (s) => s.paused[c] && s.holder === c, (_, next) => { next.holder = null; });
    m.temporal(`${c} finishes`, eventually((s) => s.issued === leases && client.at(s) === "acquire"));
    m.reachable(`${c} is overtaken`, (s) => client.at(s) === "write" && s.holder === 1 - c && s.written === s.issued, { under: "pause" });
  }

  // With no claim stated, each property must hold in spite of pauses.
  m.terminal((s) => s.issued === leases);
  m.step("no stale write", (s, next) => next.written >= s.written);
  return m;
});
