import { bool, int, listOf, oneOf, optional, setOf, union, value } from "guarded-mc";
import { layer, protocol, safetyDetector, system } from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import { errorOf, violations } from "./verdicts.ts";

const once = (run) => ({
  when: (p) => !p.state.sent,
  run(p) {
    p.state.sent = true;
    return run(p);
  },
});

describe("an update that would be lost", () => {
  const base = {
    n: 1,
    local: { sent: bool, got: bool, last: optional({ got: bool }) },
    message: bool,
    actions: { go: once((p) => p.send(0, true)) },
    receive() {},
  };
  const restarting = { faults: { crash: { budget: 1, recovery: "always" } } };
  const PLACES = {
    receive: (h) => system({ ...base, receive: h }),
    action: (h) => system({ ...base, actions: { go: { run: h } } }),
    init: (h) => system({ ...base, init: h }),
    timer: (h) => system({ ...base, init: (p) => p.startTimer("t", 0), timers: { t: { longest: 1, run: h } } }),
    recover: (h) => system({ ...base, recover: h }, restarting),
    corruption: (h) => system(base, { faults: { corruption: { run: h } } }),
    "a handler that another calls": (h) => {
      const code = protocol({ ...base, receive: h });
      return system({ ...code, receive: (...given) => void code.receive(...given) });
    },
    "receive above a layer": (h) => system(layer({ ...base, receive: h }, { local: {} })),
    "init above a layer": (h) => system(layer({ ...base, init: h }, { local: {} })),
    "a layer's send": (h) => system(layer(base, { local: {}, send: h })),
    "a layer's recover": (h) => system(layer(base, { local: {}, recover: h }), restarting),
    "an action under safetyDetector": (h) => {
      const options = { rounds: 1, roundOf: () => null, used: () => true, justifies: () => true };
      return system(safetyDetector({ ...base, actions: { go: { run: h } } }, options), { network: { capacity: 1 } });
    },
  };

  test.each(Object.keys(PLACES))("is an error in %s", async (place) => {
    expect(await errorOf(() => PLACES[place]((p) => ({ ...p.state, got: true })))).toContain("returns a new state");
    const assigning = (p) => void (p.state = { ...p.state, got: true });
    expect(await errorOf(() => PLACES[place](assigning))).toContain("assigns p.state");
  });

  test.each([
    [() => ({ sent: true }), "returns a new state"],
    [(p) => ({ ...p, state: { ...p.state } }), "returns a new state"],
    [(p) => [{ ...p.state }, []], "returns a new state"],
    [async () => {}, "is async"],
    [(p) => void (p.got = true), 'changes "got" of a value that is read-only. Make the change on next or p.state'],
  ])("is an error in the handler %s", async (receive, message) => {
    expect(await errorOf(() => system({ ...base, receive }))).toContain(message);
  });

  test("is an error in crash, also above a layer", async () => {
    const code = { ...base, crash: (state) => ({ ...state, got: false }) };
    expect(await errorOf(() => system(code, restarting))).toContain("crash returns a new state");
    expect(await errorOf(() => system(layer(code, { local: {} }), restarting))).toContain("crash returns a new state");
  });

  test.each([
    { crash: (state) => Object.assign(state, { got: false }) },
    { receive: (p) => Object.assign(p.state, { got: true }) },
    { receive: (p) => (p.state.last = { got: true }) },
    { receive: (p) => p.others.map((q) => p.send(q, true)) },
  ])("is not seen in what an arrow returns by accident: %#", async (change) => {
    expect(await errorOf(() => system({ ...base, ...change }, restarting))).toBeUndefined();
  });
});

describe("stale must stay true", () => {
  const BROKEN = "stale must stay true";

  test("the alternating bit on an unordered link is refused, and is wrong without stale", async () => {
    const bits = (stale) => () => {
      const code = protocol({
        n: 2,
        local: { k: int(0, 3), wrong: bool },
        message: int(0, 3),
        actions: { send: { when: (p) => p.id === 0 && p.state.k < 3, run: (p) => p.send(1, p.state.k) } },
        stale,
        receive(p, k) {
          if (k % 2 !== p.state.k % 2 || p.state.k === 3) return;
          if (p.id === 1) {
            p.state.wrong ||= k !== p.state.k;
            p.send(0, k);
          }
          p.state.k++;
        },
      });
      const m = system(code, { network: { whenFull: "merge" } });
      m.invariant("in order", (s) => !s.local[1].wrong);
      return m;
    };
    expect(await errorOf(bits((p, k) => k % 2 !== p.state.k % 2))).toContain(BROKEN);
    expect(await violations(bits(undefined))).toEqual(["in order"]);
  });

  const rounds = {
    n: 1,
    local: { r: int(0, 1) },
    message: int(0, 1),
    init: (p) => void (p.state.r = 1),
    stale: (p, r) => r < p.state.r,
    receive() {},
  };
  const back = (p) => void (p.state.r = 0);
  const own = (declare) => () => {
    const m = system({ ...rounds, actions: { idle: { run() {} } } }).extend({});
    declare(m, (_, next) => void (next.local[0].r = 0));
    return m;
  };
  const crash = (recovery) => ({ faults: { crash: { budget: 1, recovery } } });
  const timer = { init: (p) => (rounds.init(p), p.startTimer("t", 0)), timers: { t: { longest: 1, run: back } } };

  test.each([
    ["an action", () => system({ ...rounds, actions: { back: { run: back } } })],
    ["a timer", () => system({ ...rounds, ...timer })],
    ["a corruption", () => system(rounds, { faults: { corruption: {} } })],
    ["a crash", () => system({ ...rounds, volatile: ["r"] }, crash("finite"))],
    ["a recovery", () => system({ ...rounds, recover: back }, crash("always"))],
    ["the spec's own action", own((m, reset) => m.action("reset", () => true, reset))],
    ["the spec's own fault", own((m, reset) => m.fault("reset", "reset", () => true, reset))],
    ["a superposed statement", own((m, reset) => m.superpose("idle", reset))],
    [
      "a sequential process",
      own((m, reset) =>
        m.process("reset", function* (p) {
          yield* p.step("reset", reset);
        }),
      ),
    ],
    ["a whole assignment", own((m) => m.superpose("idle", (_, next) => void (next.local = [{ r: 0 }])))],
  ])("across %s", async (_, build) => {
    expect(await errorOf(build)).toContain(BROKEN);
  });

  test.each([
    ["a crash is final", () => system({ ...rounds, volatile: ["r"] }, crash(undefined))],
    ["recover restores it", () => system({ ...rounds, volatile: ["r"], recover: rounds.init }, crash("always"))],
    [
      "no network carries the message",
      () => system({ ...rounds, actions: { back: { run: back } } }, { network: { carries: (r) => r === 1 } }),
    ],
  ])("but a variable may go back if %s", async (_, build) => {
    expect(await errorOf(build)).toBeUndefined();
  });

  const huge = int(0, 1e9);
  const wide = (message, stale) => () =>
    system(
      {
        n: 1,
        local: { r: int(70_000, 70_001) },
        message,
        stale: (p, it) => stale(it, p.state.r),
        actions: { next: { run: (p) => void (p.state.r = 70_001) } },
      },
      { network: { capacity: 1 } },
    );
  const tagged = union({ kind: oneOf("a"), load: huge }, { kind: oneOf("b"), r: int(69_000, 71_000), load: huge });

  test.each([
    ["one among many that differ in unread fields", tagged, (it, r) => it.r === 70_777 && r === 70_000],
    ["a number beside a variable", { load: listOf(huge, 2), r: huge }, (it, r) => it.r === r + 1],
    ["two wide fields", { a: huge, b: huge }, (it, r) => it.a === r && it.b === r - 1],
    ["an open value", value(0), (it, r) => it === r],
    ["a set", { seen: setOf(int(0, 19)) }, (it, r) => it.seen.has(r - 69_990)],
  ])("among very many messages: %s", async (_, message, stale) => {
    expect(await errorOf(wide(message, stale))).toContain(BROKEN);
  });
});

describe("the clock goes on", () => {
  // 0 pings every 4 ticks and gives up after two pings without a pong. 1 answers each ping one tick later.
  const pinging = protocol({
    n: 2,
    local: { missed: int(0, 2), gaveUp: bool },
    message: bool,
    init: (p) => (p.id === 0 ? p.startTimer("ping", 0) : undefined),
    timers: {
      ping: {
        longest: 4,
        run(p) {
          if (p.state.missed === 2) return void (p.state.gaveUp = true);
          p.state.missed++;
          p.send(1, true);
          p.startTimer("ping", 4);
        },
      },
      pong: { longest: 1, run: (p) => p.send(0, false) },
    },
    receive: (p, isPing) => (isPing ? p.startTimer("pong", 1) : void (p.state.missed = 0)),
  });
  const failures = (faults, more = () => {}, code = pinging) =>
    violations(() => {
      const m = system(code, { network: { delay: 1, capacity: 3 }, faults });
      m.invariant("never gives up", (s) => !s.local[0].gaveUp);
      more(m);
      return m;
    });
  const one = { budget: 1, among: [1] };

  test.each([
    [{}, []],
    [{ stall: { ...one, keeps: ["receive", "pong"] } }, []],
    [{ stall: { ...one, keeps: ["receive"] } }, ["never gives up"]],
    [{ stall: one }, ["never gives up"]],
    [{ crash: one }, ["never gives up"]],
    [{ byzantine: { ...one, messages: () => [] } }, ["never gives up"]],
    [{ partition: { budget: 1 } }, ["never gives up"]],
  ])("under %j the violations are %j", async (faults, expected) => {
    expect(await failures(faults)).toEqual(expected);
  });

  test("when a fault of the spec's own stops a process whose timer is due", async () => {
    const kill = (m) =>
      m.fault(
        "crash",
        "kill",
        (s) => s.timers[1].pong === 0,
        (_, next) => void (next.status[1] = "crashed"),
      );
    expect(await failures({ crash: { budget: 0 } }, kill)).toEqual(["never gives up"]);
  });

  test("when a message is due and there is no receive", async () => {
    expect(await failures({}, undefined, { ...pinging, receive: undefined })).toEqual(["never gives up"]);
  });
});
