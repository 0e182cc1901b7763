// A lease lock. A client may pause (GC) between getting the lease and writing.
import { array, bool, eventually, int, model, oneOf, optional, range, type StateOf, spec } from "guarded-mc";

export default spec("lease", { fencing: true, tries: 2 }, ({ fencing, tries }) => {
  const token = int(0, 2 * tries);
  const m = model({
    lock: { holder: optional(int(0, 1)), token },
    storage: { highest: token, lastWrite: token },
    client: array(2, { pc: oneOf("acquire", "check", "write", "release", "done"), token, tries: int(0, tries), paused: bool }),
  });
  for (const c of range(2)) {
    const again = (s: StateOf<typeof m>) => (s.client[c].tries < tries ? "acquire" : "done");
    const at = (pc: string) => (s: StateOf<typeof m>) => s.client[c].pc === pc && !s.client[c].paused;
    m.action(`acquire(${c})`, (s) => at("acquire")(s) && s.lock.holder === null, (s, next) => {
      next.lock = { holder: c, token: s.lock.token + 1 };
      next.client[c].token = next.lock.token;
      next.client[c].tries++;
      next.client[c].pc = "check";
    });
    m.action(`check(${c})`, at("check"), (s, next) => { next.client[c].pc = s.lock.holder === c ? "write" : again(s); });
    m.action(`write(${c})`, at("write"), (s, next) => {
      const { token } = s.client[c];
      if (!fencing || token >= s.storage.highest) next.storage = { highest: Math.max(token, s.storage.highest), lastWrite: token };
      next.client[c].pc = "release";
    });
    m.action(`release(${c})`, at("release"), (s, next) => {
      if (s.lock.holder === c) next.lock.holder = null;
      next.client[c].pc = again(s);
    });
    m.action(`resume(${c})`, (s) => s.client[c].paused, (_, next) => { next.client[c].paused = false; });
    m.fault("pause", `pause(${c})`, (s) => !s.client[c].paused, (_, next) => { next.client[c].paused = true; });
    m.temporal(`${c} finishes`, eventually((s) => s.client[c].pc === "done"));
  }
  m.action("expire", (s) => s.lock.holder !== null && s.client[s.lock.holder].paused, (_, next) => { next.lock.holder = null; });
  m.terminal((s) => s.client.every((c) => c.pc === "done"));
  m.tolerates("pause", "masking");
  m.invariant("no stale write", (s) => s.storage.lastWrite === s.storage.highest);
  return m;
});
