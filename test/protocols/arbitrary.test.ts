import { bool, int, oneOf, optional, setOf, union } from "guarded-mc";
import { consensus, layer, livenessDetector, protocol, safetyDetector, system } from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import { onMessage, onNewRound } from "../../src/protocols/arbitrary/verification.ts";
import { errorOf, outcomes, violations } from "./verdicts.ts";

// A round protocol other than DFHR: flood the least value for two rounds. It sends to itself, too.
function flooding(n = 2) {
  const announce = (p) => {
    const { state } = p;
    if (state.r === 2) state.decision = state.least;
    else state.r++;
    p.send(p.all, state.decision === null ? { r: state.r, v: state.least } : { r: null, v: state.least });
    state.heard = state.heard.clear();
  };
  return Object.freeze(
    protocol({
      n,
      local: { r: int(0, 2), least: int(0, n), heard: setOf(int(0, n - 1)), decision: optional(int(0, n)) },
      message: { r: union(oneOf(null), int(1, 3)), v: int(0, n) },
      init(p) {
        p.state.least = p.id + 1;
      },
      actions: {
        next: {
          urgent: true,
          when: ({ all, state, suspects }) =>
            state.decision === null && (state.r === 0 || all.every((q) => state.heard.has(q) || suspects(q))),
          run: announce,
        },
      },
      receive(p, { r, v }, from) {
        const { state } = p;
        if (r === null) {
          Object.assign(state, { r: 2, least: v });
          return announce(p);
        }
        state.least = Math.min(state.least, v);
        state.heard = state.heard.add(from);
      },
      ready: ({ state }, { r }) => r === state.r || (r === null && state.r > 0),
      stale: ({ state }, { r }) => (r !== null && r < state.r) || state.decision !== null,
    }),
  );
}

const ROUNDS = { rounds: 2, roundOf: ({ r }) => r };
const numbers = { proposal: (_, p) => p + 1, decision: (s, p) => s.local[p].decision, uniform: false };

describe("livenessDetector", () => {
  const timed = (code, delta, delay, faults = {}) =>
    system(livenessDetector(code, { ...ROUNDS, delta }), {
      network: { delay, capacity: 3 },
      time: { ties: "deliveries" },
      faults,
    });
  const suspected = (s) => [...s.local[0].suspectedLiveness].join();

  test("lets another round protocol survive a crash", async () => {
    const found = await violations(() => {
      const m = timed(flooding(), 2, 2, { crash: { budget: 1, midBroadcast: true } });
      consensus(m, numbers);
      return m;
    });
    expect(found).toEqual([]);
  });

  test.each([
    [2, 2, [""]],
    [2, 1, [""]],
    [1, 2, ["", "1"]],
  ])("with δ = %i and a delay of %i, process 0 suspects %j", async (delta, delay, expected) => {
    expect(await outcomes(() => timed(flooding(), delta, delay), suspected, ["", "1"])).toEqual(expected);
  });

  test("suspects at the ticks δ and 2δ only", async () => {
    const build = () => {
      const m = timed(flooding(), 3, 3, { crash: { budget: 1, among: [1] } }).extend({ now: int(0, 9), at: int(0, 9) });
      m.superpose("tick", (s, next) => {
        next.now = s.now + 1;
      });
      m.superpose("deadline(0)", (s, next) => {
        if (suspected(s) !== suspected(next)) next.at = s.now;
      });
      return m;
    };
    expect(await outcomes(build, (s) => s.at, ["0", "3", "6"])).toEqual(["0", "3", "6"]);
  });

  test("counts a message that the protocol no longer needs", async () => {
    const sender = protocol({
      n: 2,
      local: { sent: bool },
      message: { r: int(1, 1) },
      actions: {
        greet: {
          urgent: true,
          when: ({ state }) => !state.sent,
          run(p) {
            p.send(p.others, { r: 1 });
            p.state.sent = true;
          },
        },
      },
      stale: () => true,
    });
    const code = livenessDetector(sender, { ...ROUNDS, rounds: 1, delta: 1 });
    const build = () => system(code, { network: { delay: 1 }, time: { ties: "deliveries" } });
    expect(await outcomes(build, suspected, ["", "1"])).toEqual([""]);
  });
});

describe("the verification automaton", () => {
  const after = (...aheads) => aheads.reduce(onMessage, "q0");

  // Section 5.3.2 lists these sequences of rounds, relative to the receiver's.
  test.each([
    [[0], "q1"],
    [[1], "q2"],
    [[0, 1], "q3"],
    [[1, 0], "q3"],
    [[1, null], "final"],
  ])("accepts %j", (aheads, state) => expect(after(...aheads)).toBe(state));

  test.each([[[-1]], [[2]], [[0, 0]], [[1, 1]], [[0, 1, 0]], [[1, 0, 1]]])("rejects %j", (aheads) =>
    expect(after(...aheads)).toBe("faulty"),
  );

  test("remembers an early message in the new round, unless it is told to forget", () => {
    const states = ["q0", "q1", "q2", "q3", "final", "faulty"];
    expect(states.map((it) => onNewRound(it, false))).toEqual(["q0", "q0", "q1", "q1", "final", "faulty"]);
    expect(states.map((it) => onNewRound(it, true))).toEqual(["q0", "q0", "q0", "q0", "final", "faulty"]);
  });
});

describe("safetyDetector", () => {
  const least = (certificate) => Math.min(...certificate.filter((it) => it !== null).map(({ v }) => v));
  const OPTIONS = {
    ...ROUNDS,
    used: (state, q) => state.heard.has(q),
    justifies: (certificate, { r, v }) => r === 1 || v === least(certificate),
  };
  const certified = (code = flooding(), options = {}) => safetyDetector(code, { ...OPTIONS, ...options });
  const environment = { network: { capacity: 3 }, detector: { oracle: "P", sampled: true } };
  const accused = (s) => [...s.local[0].suspectedSafety].join();

  /** Process 1 sends `change` of its message of one round to process 0. */
  const tampered = (round, change) => () =>
    system(
      layer(certified(), {
        local: {},
        send: (p, to, it) => p.send(to, p.id > to && it.message.r === round ? { ...it, ...change } : it),
      }),
      // In any order, the decision could overtake the message and end the run first.
      { ...environment, network: { fifo: true, capacity: 3 } },
    );

  test("leaves a fault-free run of another round protocol as it was", async () => {
    const found = await violations(() => {
      const m = system(certified(), environment);
      consensus(m, numbers);
      m.invariant("No accusation", (s) => s.local.every((p) => p.suspectedSafety.isEmpty()));
      m.invariant("The least value wins", (s) => s.local.every((p) => p.decision === null || p.decision === 1));
      return m;
    });
    expect(found).toEqual([]);
  });

  test.each([
    ["another's name", 1, { sender: 0 }],
    ["another's round message", 2, { author: 0 }],
    ["a value that the certificate does not give", 2, { message: { r: 2, v: 0 } }],
    ["an empty certificate", 2, { certificate: [null, null] }],
    ["a round too far ahead", 1, { message: { r: 3, v: 2 }, certificate: [null, { r: 2, v: 2 }] }],
    ["a round that has been sent", 2, { message: { r: 1, v: 2 } }],
  ])("accuses the sender of %s, and withholds the message", async (_, round, change) => {
    const observe = (s) => (s.local[0].decision === null ? "waiting" : `${accused(s)} ${s.local[0].decision}`);
    expect(await outcomes(tampered(round, change), observe, ["waiting", "1 1"])).toEqual(["waiting", "1 1"]);
  });

  test("follows a protocol that changes its round in a timer", async () => {
    const code = flooding();
    const { when, run } = code.actions.next;
    const timers = {
      poll: {
        longest: 1,
        run(p) {
          if (when(p)) run(p);
          if (p.state.decision === null) p.startTimer("poll", 1);
        },
      },
    };
    const init = (p) => {
      code.init(p);
      p.startTimer("poll", 1);
    };
    const found = await violations(() => {
      const m = system(certified({ ...code, actions: {}, timers, init }), { ...environment, detector: "P" });
      consensus(m, numbers);
      return m;
    });
    expect(found).toEqual([]);
  });

  test.each([
    [() => certified(flooding(), { rounds: 1 }), /safetyDetector: the protocol sends .* whose round is 2/],
    [() => certified(flooding(), { roundOf: () => 2 }), /sends for round 2 after round 0/],
    [() => certified({ ...flooding(), ready: (p, m, from) => from === p.id || m.r === 1 }), /is not ready for/],
    [() => certified(flooding(), { justifies: () => undefined }), /justifies must return a boolean/],
    [() => certified(flooding(), { used: () => undefined }), /used must return a boolean/],
    [() => certified(flooding(), { used: undefined }), /safetyDetector needs a function as its used/],
    [() => certified(flooding(), { forgetsEarly: 1 }), /forgetsEarly must be one of/],
    [() => certified({ ...flooding(), local: { safety: bool } }), /already has the variable "safety"/],
    [() => livenessDetector(flooding(), { ...ROUNDS, delta: 0 }), /livenessDetector: delta must be a whole number/],
    [() => livenessDetector(flooding(), { ...ROUNDS, delay: 1 }), /livenessDetector has no option "delay"/],
    [() => livenessDetector(flooding(), { ...ROUNDS, roundOf: () => undefined, delta: 1 }), /round is undefined/],
  ])("bad input names its cause: %#", async (code, message) => {
    expect(await errorOf(() => system(code(), environment))).toMatch(message);
  });
});
