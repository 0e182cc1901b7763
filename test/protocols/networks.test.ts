import { always, bool, eventually, int, listOf, oneOf } from "guarded-mc";
import { protocol, reliableLinks, system } from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import { errorOf, eventsOf, outcomes, run, traceOf, violations } from "./verdicts.ts";

/** Process 0 sends `script` to process 1, which logs the first three messages. */
const sending = (script) =>
  protocol({
    n: 2,
    local: { sent: int(0, script.length), log: listOf(oneOf("a", "b"), 3) },
    message: oneOf("a", "b"),
    actions: {
      send: {
        when: (p) => p.id === 0 && p.state.sent < script.length,
        run: (p) => p.send(1, script[p.state.sent++]),
      },
    },
    receive({ state }, message) {
      state.log = [...state.log, message].slice(0, 3);
    },
  });

const LOGS = ["", "a", "b", "aa", "ab", "ba", "bb", "aaa", "aab", "aba", "abb", "baa", "bab", "bba", "bbb"];
/** What process 1 can have logged when nothing is left to send or to deliver. */
async function finalLogs(script, network) {
  const observe = (s, m) =>
    s.local[0].sent === script.length && m.inFlight(s, 0, 1).length === 0 ? s.local[1].log.join("") : "busy";
  const found = await outcomes(() => system(sending(script), { network }), observe, [...LOGS, "busy"]);
  return found.filter((log) => log !== "busy");
}

describe("what arrives", () => {
  test.each([
    [{}, ["ab", "ba"]],
    [{ capacity: 2 }, ["ab", "ba"]],
    [{ capacity: 2, fifo: true }, ["ab"]],
    [{ capacity: 1, whenFull: "wait" }, ["ab"]],
    [{ loss: "lossy" }, ["", "a", "b", "ab", "ba"]],
    [{ loss: "fair-lossy", capacity: 2, fifo: true }, ["", "a", "b", "ab"]],
    [{ duplicating: true, capacity: 2, fifo: true }, ["ab", "aaa", "aab", "abb"]],
    [{ delay: 2 }, ["ab", "ba"]],
    [{ delay: 2, capacity: 2, fifo: true }, ["ab"]],
  ])("on %j", async (network, logs) => {
    expect(await finalLogs("ab", network)).toEqual(logs);
  });

  test("a link with a capacity keeps copies apart, and merges them only when it is full and told to", async () => {
    expect(await finalLogs("aa", { capacity: 2, whenFull: "merge" })).toEqual(["aa"]);
    expect(await finalLogs("aa", { whenFull: "merge" })).toEqual(["a", "aa"]);
  });

  test("two networks keep their own order, and none between them", async () => {
    const fifo = { fifo: true, capacity: 2 };
    const networks = [
      { ...fifo, name: "first", carries: (message) => message === "a" },
      { ...fifo, name: "second", loss: "lossy" },
    ];
    expect(await finalLogs("ab", networks)).toEqual(["a", "ab", "ba"]);
  });

  test.each([
    [{}, ["ba"]],
    [{ capacity: 2 }, ["ba"]],
    [{ capacity: 2, fifo: true }, []],
  ])("a message waits until the process is ready, on %j", async (network, logs) => {
    const code = { ...sending("ab"), ready: (p, message) => message === "b" || p.state.log.length > 0 };
    const observe = (s) => s.local[1].log.join("");
    const found = await outcomes(() => system(code, { network }), observe, LOGS);
    expect(found.filter((log) => log.length === 2)).toEqual(logs);
  });

  test.each([{}, { capacity: 2 }])("a stale message is never in flight, on %j", async (network) => {
    const code = { ...sending("ab"), stale: (p) => p.state.log.length > 0 };
    const observe = (s, m) => `${s.local[1].log.join("")}:${s.local[1].log.length * m.inFlight(s, 0, 1).length}`;
    const expected = [":0", "a:0", "b:0"];
    expect(await outcomes(() => system(code, { network }), observe, expected)).toEqual(expected);
  });
});

test.each([{}, { capacity: 2 }])("a superposed statement can discard messages, on %j", async (network) => {
  const build = () => {
    const m = system(sending("ab"), { network });
    m.superpose("send", (_, next) => m.discard(next, 0, 1, (message) => message === "a"));
    return m;
  };
  expect(await outcomes(build, (s) => s.local[1].log.join(""), LOGS)).toEqual(["", "b"]);
});

describe("a full channel", () => {
  test.each([
    ["aa", {}, "a copy is in flight"],
    ["ab", { capacity: 1 }, "its capacity is 1"],
    ["ab", { capacity: 1, whenFull: "merge" }, "its capacity is 1"],
  ])("is an error with a trace: %s on %j", async (script, network, reason) => {
    const { error } = await run(() => system(sending(script), { network }));
    expect(error.message).toContain('the channel from 0 to 1 of "network" is full');
    expect(error.message).toContain(reason);
    expect(error.trace.steps.map(({ action }) => action)).toContain("send(0)");
  });
});

describe("fairness", () => {
  /** Process 0 sends "a" and "b" in turn for ever. */
  const chatter = protocol({
    n: 2,
    local: { odd: bool, heard: bool },
    message: oneOf("a", "b"),
    actions: {
      send: {
        when: (p) => p.id === 0,
        run(p) {
          p.send(1, p.state.odd ? "b" : "a");
          p.state.odd = !p.state.odd;
        },
      },
    },
    receive({ state }, message) {
      state.heard = message === "b";
    },
  });

  test.each([
    [{}, true],
    [{ capacity: 3 }, true],
    [{ capacity: 3, fifo: true }, true],
    [{ duplicating: true }, true],
    [{ loss: "lossy" }, false],
    [{ loss: "lossy", capacity: 3 }, false],
    [{ loss: "fair-lossy" }, true],
    [{ loss: "fair-lossy", capacity: 3 }, true],
    [{ loss: "fair-lossy", capacity: 3, fifo: true }, true],
    [{ loss: "fair-lossy", delay: 1, capacity: 2 }, true],
  ])("a message that is sent for ever arrives for ever on %j: %s", async (network, arrives) => {
    const found = await violations(() => {
      const m = system(chatter, { network: { ...network, whenFull: "wait" } });
      m.temporal("arrives", always(eventually((s) => s.local[1].heard)));
      return m;
    });
    expect(found).toEqual(arrives ? [] : ["arrives"]);
  });
});

describe("the properties of links", () => {
  const linked = (environment, sent = (s) => s.local[0].sent > 0) =>
    violations(() => {
      const m = system(sending("a"), environment);
      reliableLinks(m, { messages: [{ from: 0, to: 1 }], sent, deliveries: (s) => s.local[1].log.length });
      return m;
    });

  test("each fails on the network that breaks it", async () => {
    expect(await linked({ faults: { crash: { budget: 1, midBroadcast: true } } })).toEqual([]);
    expect(await linked({ network: { loss: "fair-lossy" } })).toEqual(["No loss"]);
    expect(await linked({ network: { duplicating: true } })).toEqual(["No duplication"]);
    expect(await linked({}, () => false)).toEqual(["No creation"]);
  });
});

test("a trace says who sent what to whom", async () => {
  const result = await run(() => {
    const m = system(sending("ab"), { network: { name: "radio", loss: "lossy", fifo: true, capacity: 2 } });
    m.reachable("b alone", (s) => s.local[1].log[0] === "b", { under: "loss" });
    return m;
  });
  const events = eventsOf(traceOf(result, "b alone"));
  const link = { from: 0, to: 1, network: "radio" };
  expect(events).toHaveLength(4);
  expect(events).toContainEqual({ event: "lose", message: "a", ...link });
  expect([events[0], events[3]]).toEqual([
    { event: "send", message: "a", ...link },
    { event: "receive", message: "b", ...link },
  ]);
});

test.each([
  [{ fifo: true }, "a FIFO network needs a capacity"],
  [{ capacity: 0 }, "capacity must be a whole number of at least 1, but is 0"],
  [{ lossy: true }, 'a network has no option "lossy"'],
  [{ loss: true }, 'loss must be one of "none", "lossy", "fair-lossy"'],
  [{ fifo: "no", capacity: 1 }, "fifo must be one of true, false"],
  [[{}, {}], "each network needs a name of its own"],
  [{ carries: () => false }, 'no network carries "a"'],
])("the network %j is refused", async (network, message) => {
  expect(await errorOf(() => system(sending("a"), { network }))).toContain(message);
});

test("a large domain of messages asks for a capacity", async () => {
  expect(await errorOf(() => system({ ...sending("a"), message: int(0, 5000) }))).toContain("needs a capacity");
});
