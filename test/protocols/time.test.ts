import { bool, eventually, int, optional } from "guarded-mc";
import { protocol, system } from "guarded-mc/protocols";
import { expect, test } from "vitest";
import { errorOf, lastVerdicts, outcomes, run, violations } from "./verdicts.ts";

const LIMIT = 4;

/** Process 0 sends once. Process 1 counts up to LIMIT ticks on its timer, and notes the count at the delivery. */
const stopwatch = (urgent = true) =>
  protocol({
    n: 2,
    local: { sent: bool, count: int(0, LIMIT), arrival: optional(int(0, LIMIT)) },
    message: bool,
    init: (p) => (p.id === 1 ? p.startTimer("count", 1) : undefined),
    actions: {
      send: {
        urgent,
        when: (p) => p.id === 0 && !p.state.sent,
        run(p) {
          p.state.sent = true;
          p.send(1, true);
        },
      },
    },
    timers: { count: { longest: 1, run: (p) => (++p.state.count < LIMIT ? p.startTimer("count", 1) : undefined) } },
    receive(p) {
      p.state.arrival = p.state.count;
      p.stopTimer("count");
    },
  });

const arrivals = async (code, environment) =>
  (
    await outcomes(
      () => system(code, environment),
      (s) => s.local[1].arrival,
      ["null", ..."01234"],
    )
  )
    .slice(1)
    .join("");

// A message that takes k ticks sees the count k - 1 if it beats the timer of that tick, and k if not.
test.each([
  [{ network: { delay: 1 } }, "01"],
  [{ network: { delay: 2 } }, "012"],
  [{ network: { delay: 2, capacity: 1 } }, "012"],
  [{ network: { delay: 2 }, time: { ties: "deliveries" } }, "01"],
  [{ network: { delay: 1 }, time: { gst: true } }, "01234"],
  [{}, "01234"],
])("with %j a message arrives at the counts %s", async (environment, counts) => {
  expect(await arrivals(stopwatch(), environment)).toBe(counts);
});

test("time passes before an action that is not urgent", async () => {
  expect(await arrivals(stopwatch(false), { network: { delay: 1 } })).toBe("01234");
});

test("GST comes, and after it the bound holds", async () => {
  const found = await violations(() => {
    const m = system(stopwatch(), { network: { delay: 1 }, time: { gst: true } }).extend({ ticks: int(0, 2) });
    m.superpose("tick", (s, next) => {
      if (s.gst && m.inFlight(s, 0, 1).length > 0) next.ticks = Math.min(s.ticks + 1, 2);
    });
    m.temporal(
      "comes",
      eventually((s) => s.gst),
    );
    m.invariant("under one tick", (s) => s.ticks < 1);
    m.invariant("under two ticks", (s) => s.ticks < 2);
    return m;
  });
  expect(found).toEqual(["under one tick"]);
});

test("a crashed process does not hold up the clock, and an idle clock hides no deadlock", async () => {
  const result = await run(() => {
    const m = system(stopwatch(), { network: { delay: 1 }, faults: { crash: { budget: 1 } } });
    const over = ({ status, local }) =>
      status[1] === "crashed" || local[1].arrival !== null || local[1].count === LIMIT;
    m.temporal("ends", eventually(over));
    return m;
  });
  expect(lastVerdicts(result)).toEqual({ "deadlock freedom": "violated", ends: "holds" });
});

test.each([
  [{ init: (p) => p.startTimer("cuont", 1) }, {}, 'the protocol has no timer "cuont"'],
  [{ init: (p) => p.startTimer("count", 2) }, {}, "timers[0].count = 2 is outside its domain"],
  [{}, { time: { gst: true } }, "time.gst needs a network with a delay"],
  [{}, { time: { ties: "timers" } }, "time.ties must be one of"],
])("bad timing is refused: %#", async (change, environment, message) => {
  expect(await errorOf(() => system({ ...stopwatch(), ...change }, environment))).toContain(message);
});
