import { always, bool, eventually, int, listOf } from "guarded-mc";
import {
  connected,
  failureDetector,
  generalOmission,
  handshake,
  omits,
  protocol,
  pruneCopies,
  relay,
  system,
} from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import { errorOf, outcomes, run, violations } from "./verdicts.ts";

/** Process 0 makes these sends, one a step. Each process logs what it gets, with the sender in the tens. */
const script = (sends, more = {}) =>
  protocol({
    n: 3,
    local: { done: int(0, sends.length), log: listOf(int(0, 21), 2) },
    message: int(0, 1),
    actions: {
      send: {
        when: (p) => p.id === 0 && p.state.done < sends.length,
        run: (p) => p.send(...sends[p.state.done++]),
      },
    },
    receive({ state }, message, from) {
      state.log = [...state.log, 10 * from + message];
    },
    ...more,
  });
const ONE = [[1, 0]];
const TWO = [...ONE, [1, 1]];

const both = (code) => relay(handshake(code));
function pruned(code, environment) {
  const m = system(code, environment);
  pruneCopies(m);
  return m;
}
const statesOf = async (build) => (await run(build)).claims[0].states;

describe.each([
  ["no layer", (code) => system(code)],
  ["handshake", (code) => system(handshake(code))],
  ["relay", (code) => system(relay(code))],
  ["both", (code) => system(both(code))],
  ["both, pruned", (code) => pruned(both(code))],
])("without faults and with %s", (_, place) => {
  /** Every log that process `p` can have, given that each run ends with `count` entries in it. */
  async function logs(code, p, count) {
    const build = () => {
      const m = place(code);
      m.temporal("not all arrive", always(eventually((s) => s.local[p].log.length === count)));
      return m;
    };
    return outcomes(build, (s) => s.local[p].log, ["", "0", "1", "0,1", "1,0"]);
  }

  test("messages arrive once each, in any order, from their first sender", async () => {
    expect(await logs(script(TWO), 1, 2)).toEqual(["", "0", "1", "0,1", "1,0"]);
  });

  test("a process can send to itself", async () => {
    expect(await logs(script([[0, 1]]), 0, 1)).toEqual(["", "1"]);
  });

  test("a message waits until the protocol is ready", async () => {
    const ready = (p, message) => message === 0 || p.state.log.length === 1;
    expect(await logs(script(TWO, { ready }), 1, 2)).toEqual(["", "0", "0,1"]);
  });

  test("a stale message is not delivered", async () => {
    expect(await logs(script(TWO, { stale: (p) => p.state.log.length > 0 }), 1, 1)).toEqual(["", "0", "1"]);
  });
});

test("pruning leaves the states in which a copy can still matter", async () => {
  // The third process has or has not passed on each phase so far: 2, 4 and 8 states under way, and 8 at the end.
  expect(await statesOf(() => system(both(script(ONE))))).toBe(1 + 2 + 4 + 8 + 8);
  expect(await statesOf(() => pruned(both(script(ONE))))).toBe(1 + 2 + 2 + 2 + 1);
});

test("pruning keeps every combination of the protocol's states and the faults", async () => {
  async function seen(place) {
    const found = new Set();
    const result = await run(() => {
      const m = place(both(script(ONE)), generalOmission({ t: 1, total: 2 }));
      m.terminal(() => true);
      m.invariant("records", (s) => {
        found.add(JSON.stringify([s.local[0].done, s.local[1].log, s.status, s.omitsTo, s.omitsFrom]));
        return true;
      });
      return m;
    });
    expect(result.status).toBe("passed");
    return found;
  }
  const all = await seen(system);
  expect(all.size).toBeGreaterThan(100);
  expect(await seen(pruned)).toEqual(all);
});

describe("generalOmission", () => {
  const idle = protocol({ n: 3, local: { unused: bool }, message: bool });
  const cutOff = (s, m) => m.processes.filter((p) => !connected(s, p)).length;
  const world = (options) => () => system(idle, generalOmission(options));

  test("t limits the processes that are crashed or disconnected", async () => {
    expect(await outcomes(world({ t: 1, total: 3 }), cutOff, ["0", "1", "2", "3"])).toEqual(["0", "1"]);
  });

  test("a process that omits and stays connected does not count", async () => {
    const observe = (s) => [omits(s, 0, 1), omits(s, 0, 2)].filter(Boolean).length;
    expect(await outcomes(world({ t: 0, total: 2 }), observe, ["0", "1", "2"])).toEqual(["0", "1"]);
  });

  test("the detector is perfect among the connected, and suspects processes that have not crashed", async () => {
    const judged = (correct) => () => {
      const m = world({ t: 1, total: 2, detector: "P" })();
      failureDetector(m, { suspects: m.suspects, class: "P", correct });
      return m;
    };
    expect(await violations(judged(connected))).toEqual([]);
    expect(await violations(judged((s, p) => s.status[p] === "up"))).toContain("Strong accuracy");
  });
});

test.each([
  ["a repeated message", () => system(both(script([...ONE, ...ONE]))), /unique messages, but 0 sends .* to 1 again/],
  ["a repeated message, pruned", () => pruned(relay(script([...ONE, ...ONE]))), /relay needs unique messages/],
  ["an unknown receiver", () => system(relay(script([[3, 0]]))), /sends to 3, but the processes are 0 to 2/],
  ["pruning without relay", () => pruned(handshake(script(ONE))), /pruneCopies needs a system whose lowest layer/],
  ["no t", () => system(script(ONE), generalOmission({ total: 1 })), /generalOmission: t must be a whole number/],
  ["a misspelt option", () => system(script(ONE), generalOmission({ t: 1, oracle: "P" })), /no option "oracle"/],
])("%s is an error that names the cause", async (_, build, message) => {
  expect(await errorOf(build)).toMatch(message);
});
