// A saga: reserve the stock, charge the card and book a courier, and if one of them fails, undo the others.
// A call that times out may still have taken effect. A saga that undoes only the calls that it saw succeed can so keep
// the money for an order that it cancelled. See that with -p undo=succeeded. The fix is to undo every call it attempted.
import { bool, eventually, type Flow, model, oneOf, type Steps, spec, type ValueOf } from "guarded-mc";

const SERVICES = ["stock", "payment", "courier"] as const;
type Service = (typeof SERVICES)[number];

const variables = {
  order: oneOf("open", "confirmed", "cancelled"),
  booked: { stock: bool, payment: bool, courier: bool },
  /** The next call will time out. */
  slow: bool,
};

/** A service may refuse a booking, but not a cancellation. A call that times out may or may not have arrived. */
function* call(p: Steps<ValueOf<typeof variables>>, verb: "book" | "cancel", service: Service): Flow<void> {
  yield* p.step(`${verb} ${service}`, (s, next, choose) => {
    const done = s.slow || verb === "book" ? choose([true, false]) : true;
    if (done) next.booked[service] = verb === "book";
    next.slow = false;
    if (s.slow) throw new Error("timed out");
    if (!done) throw new Error("refused");
  });
}

export default spec("saga", { undo: oneOf("attempted", "succeeded") }, ({ undo }) => {
  const m = model(variables);

  m.process("saga", function* (p) {
    const toUndo: Service[] = [];
    try {
      for (const service of SERVICES) {
        if (undo === "attempted") toUndo.unshift(service);
        yield* call(p, "book", service);
        if (undo === "succeeded") toUndo.unshift(service);
      }
    } catch {
      for (const service of toUndo) {
        yield* p.loop(function* () {
          try {
            yield* call(p, "cancel", service);
            return "done";
          } catch {
            return undefined; // Try again.
          }
        });
      }
      yield* p.step("give up", (_, next) => { next.order = "cancelled"; });
      return;
    }
    yield* p.step("confirm", (_, next) => { next.order = "confirmed"; });
  });

  m.fault("timeout", "slow down", (s) => !s.slow, (_, next) => { next.slow = true; });
  m.tolerates("timeout", "masking");

  m.invariant("all or nothing", (s) => s.order === "open" || SERVICES.every((it) => s.booked[it] === (s.order === "confirmed")));
  m.temporal("the order is settled", eventually((s) => s.order !== "open"));
  return m;
});
