// A transactional outbox. A relay posts each unsent row to a webhook, which charges the card. The relay may crash.
//   -p markFirst=true          marks a row before it is posted, so a crash loses the order
//   -p dedupe=none             charges again when a restarted relay posts again
//   -p dedupe=check-then-act   looks for the order and then charges, so two handlers can both find nothing
// The defaults are the fix: mark last, and look for the order in the transaction that charges.
import { array, eventually, int, model, oneOf, range, setOf, spec } from "guarded-mc";

export default spec("outbox", { orders: 2, dedupe: oneOf("atomic", "check-then-act", "none"), markFirst: false }, ({ orders, dedupe, markFirst }) => {
  const inFlight = setOf(int(0, orders - 1));
  const m = model({
    row: array(orders, oneOf("none", "unsent", "sent")),
    requests: inFlight,
    acks: inFlight,
    charges: array(orders, int(0, 2)),
  });

  for (const id of range(orders)) {
    m.action(`place(${id})`, (s) => s.row[id] === "none", (_, next) => { next.row[id] = "unsent"; });
    m.temporal(`order ${id} is charged`, eventually((s) => s.charges[id] > 0));
  }

  m.process("relay", function* (p) {
    const id = yield* p.when("poll", (s) => s.row.includes("unsent"), (s, next) => {
      const id = s.row.indexOf("unsent");
      if (markFirst) next.row[id] = "sent";
      return id;
    });
    yield* p.step("post", (s, next) => { next.requests = s.requests.add(id); });
    yield* p.when("response", (s) => s.acks.has(id), (s, next) => { next.acks = s.acks.delete(id); });
    yield* p.step("mark", (_, next) => { next.row[id] = "sent"; });
  }, { repeat: true, restartOn: "crash" });

  for (const h of range(2)) {
    m.process(`handler(${h})`, function* (p) {
      const id = yield* p.step("accept", (s, next, choose) => {
        const id = choose(s.requests);
        next.requests = s.requests.delete(id);
        return id;
      });
      if (dedupe === "none" || (yield* p.step("check", (s) => s.charges[id] === 0))) {
        yield* p.step("charge", (s, next) => {
          if (dedupe === "atomic" && s.charges[id] > 0) return;
          next.charges[id]++;
        });
      }
      yield* p.step("ack", (s, next) => { next.acks = s.acks.add(id); });
    }, { repeat: true });
  }

  // With no claim stated, each property must hold in spite of crashes.
  m.terminal((s) => s.row.every((row) => row === "sent"));
  m.invariant("charged at most once", (s) => s.charges.every((count) => count <= 1));
  return m;
});
