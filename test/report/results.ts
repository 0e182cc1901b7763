// Hand-made results, one for each thing that a report must be able to show.

const claim = (checks, more = {}) => ({
  tolerance: "fault-free",
  faults: [],
  engine: "explicit",
  states: 9,
  symmetry: false,
  depth: 2,
  seconds: 0,
  recoveryRounds: null,
  recoverySteps: null,
  incomplete: null,
  notes: [],
  checks: checks.map((it) => ({ kind: "invariant", expected: "holds", trace: null, source: null, ...it })),
  ...more,
});

const result = (name, status, claims, more = {}) => ({
  file: null,
  name,
  params: {},
  status,
  warnings: [],
  error: null,
  claims,
  ...more,
});

const failure = (name, check) => result(name, "failed", [claim([{ name: "safe", status: "violated", ...check }])]);

export const CONSTRAINED = result(
  "terms",
  "passed",
  [claim([{ name: "safe", status: "holds" }], { within: ["few terms"], symmetry: true, symmetryTest: "sampled" })],
  {
    profile: [
      { role: "the guard", source: null, seconds: 0.25, calls: 120_000, runs: 12, widest: null },
      { role: "the effect", source: { file: "a.ts", line: 7 }, seconds: 1.5, calls: 3000, runs: 2000, widest: "log" },
    ],
  },
);

export const REFINEMENT = failure("voting", {
  kind: "refinement",
  explanation: "No abstract action changes chosen in this way.",
  trace: {
    loop: null,
    maps: ["votes"],
    abstract: { sets: ["chosen"] },
    steps: [
      { action: null, state: { votes: [] }, abstract: { chosen: [] } },
      { action: "vote", choices: ["a", 1], state: { votes: [["a", 1]] }, abstract: { chosen: [1] } },
      { action: "wait", state: { votes: [["a", 1]] }, abstract: { chosen: [1] } },
      { action: "vote", choices: ["a", 2], state: { votes: [["a", 2]] }, abstract: { chosen: [2] } },
    ],
  },
});

export const INDUCTION = failure("induction", {
  kind: "inductive",
  trace: {
    loop: null,
    unreachable: true,
    steps: [
      { action: null, state: { x: 5, limit: 5 } },
      { action: "up", state: { x: 6, limit: 5 } },
    ],
  },
});

const down = { from: 0, fromName: "leader", to: 1, toName: "follower" };
const vote = { kind: "vote", term: 1 };

export const MESSAGES = failure("election", {
  trace: {
    loop: null,
    steps: [
      { action: null, state: { x: 0 } },
      {
        action: "ask",
        state: { x: 1 },
        events: [vote, "ping", "pong"].map((message) => ({ event: "send", ...down, message })),
      },
      { action: "hear", state: { x: 2 }, events: [{ event: "receive", ...down, message: vote }] },
      { action: "stop", state: { x: 3 }, events: [{ event: "crash", process: 1, processName: "follower" }] },
    ],
  },
});
