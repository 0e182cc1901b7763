import { always, bool, eventually, int, optional } from "guarded-mc";
import { connected, correct, omits, protocol, system } from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import { errorOf, eventsOf, outcomes, run, traceOf, violations } from "./verdicts.ts";

/** Process 0 tells the two others the number 1, once. */
const announcement = protocol({
  n: 3,
  local: { done: bool, heard: optional(int(1, 2)) },
  message: int(1, 2),
  actions: {
    announce: {
      when: (p) => p.id === 0 && !p.state.done,
      run(p) {
        p.state.done = true;
        p.send(p.others, 1);
      },
    },
  },
  receive({ state }, message) {
    state.heard = message;
  },
});

/** Process 0 sends for ever. Process 1 flips a bit at each message. */
const beacon = protocol({
  n: 2,
  local: { bit: bool },
  message: bool,
  actions: { beep: { when: (p) => p.id === 0, run: (p) => p.send(1, true) } },
  receive({ state }) {
    state.bit = !state.bit;
  },
});

const beaconFails = (faults) =>
  violations(() => {
    const m = system(beacon, { network: { whenFull: "wait" }, faults });
    m.temporal("goes on", always(eventually((s) => s.local[1].bit)));
    return m;
  });

/** What processes 1 and 2 can have heard, once nothing more is to come from 0. */
async function heard(faults) {
  const quiet = (s, m) =>
    (s.local[0].done || s.status[0] !== "up") && [1, 2].every((q) => m.inFlight(s, 0, q).length === 0);
  const observe = (s, m) => (quiet(s, m) ? [1, 2].map((q) => s.local[q].heard ?? "-").join("") : "busy");
  const candidates = ["busy", "--", "-1", "-2", "1-", "11", "12", "2-", "21", "22"];
  return (await outcomes(() => system(announcement, { faults }), observe, candidates)).slice(1);
}

const sender = { budget: 1, among: [0] };

describe("crashes", () => {
  test("a broadcast is all or nothing, unless the crash comes in the middle", async () => {
    expect(await heard({ crash: sender })).toEqual(["--", "11"]);
    expect(await heard({ crash: { ...sender, midBroadcast: true } })).toEqual(["--", "-1", "1-", "11"]);
  });

  test.each([
    [{ crash: { budget: 2, midBroadcast: true } }, ["0", "1", "2"]],
    [{ crash: { budget: 1 }, stall: { budget: 1 }, byzantine: { budget: 1 } }, ["0", "1", "2", "3"]],
    [{ crash: { budget: 2, midBroadcast: true }, stall: { budget: 2 }, total: 1 }, ["0", "1"]],
    [{ crash: { budget: 3, midBroadcast: true }, allowed: (s) => s.status[0] === "up" }, ["0", "1", "2"]],
    [{ omission: { budget: 2 } }, ["0", "1", "2"]],
  ])("the budgets of %j are used and kept", async (faults, counts) => {
    const observe = (s, m) => m.processes.filter((p) => !correct(s, p)).length;
    expect(await outcomes(() => system(announcement, { faults }), observe, counts)).toEqual(counts);
  });

  test("a superposed statement also reaches a step that is cut short", async () => {
    const found = await violations(() => {
      const m = system(announcement, { faults: { crash: { ...sender, midBroadcast: true } } }).extend({ seen: bool });
      m.superpose("announce(0)", (_, next) => {
        next.seen = true;
      });
      m.invariant("seen", (s) => s.seen === s.local[m.processes[0]].done);
      return m;
    });
    expect(found).toEqual([]);
  });

  test("a process recovers without its volatile state", async () => {
    const code = {
      ...announcement,
      crash: (state) => Object.assign(state, { heard: null }),
      recover: ({ state }) => Object.assign(state, { done: true }),
    };
    const result = await run(() => {
      const m = system(code, { faults: { crash: { budget: 1, among: [1], recovery: "finite" } } });
      m.step("wiped", (s, next) => next.status[1] === s.status[1] || next.local[1].heard === null);
      m.reachable("hears after", (s) => s.local[1].done && s.local[1].heard === 1, { under: "crash" });
      m.terminal(() => true);
      return m;
    });
    expect(result.status).toBe("passed");
    expect(eventsOf(traceOf(result, "hears after")).filter((event) => "process" in event)).toEqual([
      { event: "crash", process: 1 },
      { event: "recover", process: 1 },
    ]);
  });

  test.each([
    ["finite", []],
    ["recurring", ["stable"]],
  ])("with %s recovery, the violations of stability are %j", async (recovery, expected) => {
    const found = await violations(() => {
      const m = system(announcement, { faults: { crash: { ...sender, recovery } } });
      const stays = (status) => eventually(always((s) => s.status[0] === status));
      m.temporal("stable", m.exists(["up", "crashed"], stays));
      return m;
    });
    expect(found).toEqual(expected);
  });
});

describe("omissions", () => {
  test("are the sender's or the receiver's", async () => {
    expect(await heard({ omission: { ...sender, of: "send" } })).toEqual(["--", "-1", "1-", "11"]);
    expect(await heard({ omission: { ...sender, of: "receive" } })).toEqual(["11"]);
    expect(await heard({ omission: { budget: 1, of: "receive" } })).toEqual(["-1", "1-", "11"]);
  });

  test.each([false, true])("may go on for ever (intermittent: %s)", async (intermittent) => {
    expect(await beaconFails({ omission: { budget: 1, intermittent } })).toEqual(["goes on"]);
    const found = await violations(() => {
      const faults = { omission: { budget: 1, of: "receive", intermittent } };
      const m = system(beacon, { network: { whenFull: "wait" }, faults });
      m.step("nothing passes", (s, next) => !omits(s, 0, 1) || s.local[1].bit === next.local[1].bit);
      return m;
    });
    expect(found).toEqual(intermittent ? ["nothing passes"] : []);
  });

  test.each([
    ["a relay makes up for one link", { omitsTo: [[1], [], []] }, [true, true, true]],
    ["a process that cannot send", { omitsTo: [[1, 2], [], []] }, [false, true, true]],
    ["a process that cannot receive", { omitsFrom: [[1, 2], [], []] }, [false, true, true]],
    ["a crashed relay", { omitsTo: [[1], [], []], status: ["up", "up", "crashed"] }, [false, true, false]],
    ["a faulty relay", { omitsTo: [[2], [], []], omitsFrom: [[], [2], []] }, [true, true, true]],
    ["no correct process", { omitsTo: [[1], [2], [0]] }, [false, false, false]],
  ])("connected: %s", (_, { status = ["up", "up", "up"], ...links }, expected) => {
    const sets = Object.entries(links).map(([side, lists]) => [side, lists.map((list) => new Set(list))]);
    const s = { status, ...Object.fromEntries(sets) };
    expect([0, 1, 2].map((p) => connected(s, p))).toEqual(expected);
  });
});

test("a stalled process takes only the steps that it keeps", async () => {
  expect(await beaconFails({ stall: sender })).toEqual(["goes on"]);
  expect(await beaconFails({ stall: { ...sender, keeps: ["beep"] } })).toEqual([]);
  expect(await beaconFails({ stall: { budget: 1, keeps: ["beep"] } })).toEqual(["goes on"]);
  expect(await beaconFails({ stall: { budget: 1, keeps: ["beep", "receive"] } })).toEqual([]);
});

describe("a Byzantine process", () => {
  test("tells each process what it likes", async () => {
    expect(await heard({ byzantine: sender })).toEqual(["--", "-1", "-2", "1-", "11", "12", "2-", "21", "22"]);
    const messages = (_s, _from, to) => (to === 1 ? [2] : []);
    expect(await heard({ byzantine: { ...sender, messages } })).toEqual(["--", "-1", "1-", "11", "2-", "21"]);
  });

  test("cannot get past a receive omission", async () => {
    const found = await violations(() => {
      const m = system(announcement, {
        faults: { byzantine: sender, omission: { budget: 1, among: [1], of: "receive" } },
      });
      m.step("deaf", (s, _, action) => !action.startsWith("receive(1,0)") || !omits(s, 0, 1));
      return m;
    });
    expect(found).toEqual([]);
  });

  test("never has to stop", async () => {
    const found = await violations(() => {
      const m = system(announcement, { faults: { byzantine: sender } });
      const stays = (value) => eventually(always((s) => s.local[1].heard === value));
      m.temporal("settles", m.exists([null, 1, 2], stays));
      return m;
    });
    expect(found).toEqual(["settles"]);
  });
});

describe("corruption", () => {
  test("gives any values, as often as its budget says", async () => {
    expect(await heard({ corruption: { among: [1] } })).toEqual(["-1", "11", "21"]);
    const lie = ({ state }) => Object.assign(state, { heard: 2 });
    expect(await heard({ corruption: { budget: 1, among: [1, 2], run: lie } })).toEqual(["11", "12", "21"]);
  });

  test("is transient", async () => {
    expect(await beaconFails({ corruption: {} })).toEqual([]);
  });
});

test.each([
  [{ crashes: { budget: 1 } }, 'faults has no option "crashes"'],
  [{ crash: 1 }, "the fault class crash must be an object, but is 1"],
  [{ crash: {} }, "the budget of crash must be a whole number"],
  [{ crash: { budget: 1, among: [3] } }, "a process in crash.among must be one of 0, 1, 2, but is 3"],
  [{ stall: { budget: 1, keeps: ["beep"] } }, 'stall.keeps must be one of "receive", "announce"'],
  [{ crash: { budget: 1 }, allowed: () => undefined }, "allowed must return a boolean"],
])("the faults %j are refused", async (faults, message) => {
  expect(await errorOf(() => system(announcement, { faults }))).toContain(message);
});
