// The outbox with program counters and plain actions, which examples/outbox is measured against.
// biome-ignore-all lint/style/noNonNullAssertion: the counters need them, which is part of the comparison
import { array, bool, int, leadsTo, listOf, model, oneOf, optional, range, spec } from "guarded-mc";

export default spec("outbox", { orders: 2, dedupe: oneOf("atomic", "check-then-act", "none"), markFirst: false }, ({ orders, dedupe, markFirst }) => {
  const id = int(0, orders - 1);
  const m = model({
    row: array(orders, oneOf("none", "unsent", "sent")),
    relay: { pc: oneOf("poll", "post", "await", "mark"), id: optional(id) },
    requests: listOf(id, 2),
    acks: listOf(id, 2),
    handler: array(2, { pc: oneOf("idle", "check", "charge", "ack"), id: optional(id) }),
    seen: array(orders, bool),
    charges: array(orders, int(0, 2)),
  });

  for (const o of range(orders)) {
    m.action(`place(${o})`, (s) => s.row[o] === "none", (_, next) => { next.row[o] = "unsent"; });
    m.temporal(`order ${o} is charged`, leadsTo((s) => s.row[o] !== "none", (s) => s.charges[o] > 0));
  }
  m.action("poll", (s) => s.relay.pc === "poll" && s.row.includes("unsent"), (s, next) => {
    next.relay = { pc: "post", id: s.row.indexOf("unsent") };
    if (markFirst) next.row[next.relay.id!] = "sent";
  });
  m.action("post", (s) => s.relay.pc === "post" && s.requests.length < 2, (s, next) => {
    next.requests = [...s.requests, s.relay.id!];
    next.relay.pc = "await";
  });
  m.action("gotAck", (s) => s.acks.length > 0, (s, next) => {
    next.acks = s.acks.slice(1);
    if (s.relay.pc === "await" && s.acks[0] === s.relay.id) next.relay.pc = "mark";
  });
  m.action("mark", (s) => s.relay.pc === "mark", (s, next) => {
    next.row[s.relay.id!] = "sent";
    next.relay = { pc: "poll", id: null };
  });
  for (const h of range(2)) {
    m.action(`accept(${h})`, (s) => s.handler[h].pc === "idle" && s.requests.length > 0, (s, next) => {
      next.handler[h] = { pc: "check", id: s.requests[0] };
      next.requests = s.requests.slice(1);
    });
    m.action(`check(${h})`, (s) => s.handler[h].pc === "check", (s, next) => {
      next.handler[h].pc = dedupe !== "none" && s.seen[s.handler[h].id!] ? "ack" : "charge";
    });
    m.action(`charge(${h})`, (s) => s.handler[h].pc === "charge", (s, next) => {
      const o = s.handler[h].id!;
      if (dedupe !== "atomic" || !s.seen[o]) next.charges[o]++;
      next.seen[o] = true;
      next.handler[h].pc = "ack";
    });
    m.action(`ack(${h})`, (s) => s.handler[h].pc === "ack" && s.acks.length < 2, (s, next) => {
      next.acks = [...s.acks, s.handler[h].id!];
      next.handler[h] = { pc: "idle", id: null };
    });
  }
  m.fault("crash", "relay restarts", (s) => s.relay.pc !== "poll", (_, next) => { next.relay = { pc: "poll", id: null }; });
  m.tolerates("crash", "masking");

  m.terminal((s) => s.row.every((r) => r === "sent"));
  m.invariant("charged at most once", (s) => s.charges.every((c) => c <= 1));
  return m;
});
