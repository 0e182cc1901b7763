import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bool, check, eventually, int, oneOf, union } from "guarded-mc";
import { isSuspicions, layer, protocol, strongCompleteness, system } from "guarded-mc/protocols";
import { expect, test } from "vitest";
import { errorOf, violations } from "./verdicts.ts";

/** Process 0 sends one message, and process 1 counts what it gets. */
const once = protocol({
  n: 2,
  local: { sent: bool, got: int(0, 2) },
  message: bool,
  actions: {
    send: {
      when: (p) => p.id === 0 && !p.state.sent,
      run(p) {
        p.state.sent = true;
        p.send(p.others, true);
      },
    },
  },
  receive({ state }) {
    state.got = Math.min(state.got + 1, 2);
  },
});

/** Sends until acknowledged, and delivers only the first copy. */
const persistent = (inner) =>
  layer(inner, {
    local: { pending: bool, seen: bool },
    message: union({ data: inner.message }, oneOf("ack")),
    send: (p) => Object.assign(p.state, { pending: true }),
    actions: { resend: { when: (p) => p.state.pending, run: (p) => p.send(1, { data: true }) } },
    receive(p, message, from, above) {
      if (message === "ack") return void Object.assign(p.state, { pending: false });
      p.send(from, "ack");
      if (!p.state.seen) above.deliver(message.data, from);
      p.state.seen = true;
    },
  });

const hostile = { network: { loss: "fair-lossy", duplicating: true, whenFull: "merge" } };

const exactlyOnce = (code, environment = hostile) =>
  violations(() => {
    const m = system(code, environment);
    m.invariant("at most once", (s) => s.local[1].got < 2);
    m.temporal(
      "at least once",
      eventually((s) => s.local[1].got > 0),
    );
    return m;
  });

test("a layer makes a hostile network reliable for a protocol that is unchanged", async () => {
  expect(await exactlyOnce(once)).toEqual(["at most once", "at least once"]);
  expect(await exactlyOnce(persistent(once))).toEqual([]);
});

test("a layer with no messages of its own passes on what it does not handle", async () => {
  const quiet = layer(once, { local: {} });
  const twice = layer(once, { local: {}, send: (p, to, message) => p.send([to, to], message) });
  const waiting = layer({ ...once, ready: () => false }, { local: {} });
  const network = { capacity: 2 };
  expect(await exactlyOnce(quiet, { network })).toEqual([]);
  expect(await exactlyOnce(twice, { network })).toEqual(["at most once"]);
  expect(await exactlyOnce(waiting, { network })).toEqual(["at least once"]);
});

test("layers stack", async () => {
  const network = [
    { name: "detector", carries: isSuspicions, capacity: 1, whenFull: "wait" },
    { name: "protocol", ...hostile.network },
  ];
  expect(await exactlyOnce(strongCompleteness(persistent(once)), { network, detector: "Q" })).toEqual([]);
});

test("a layer answers the queries of guards, statements and timers, and both run init and crash", async () => {
  const note = (name) => (p) => Object.assign(p.state, { [name]: p.suspects(1) });
  const inner = protocol({
    n: 2,
    local: { acted: bool, timed: bool, inner: bool },
    message: bool,
    init: (p) => p.startTimer("timer", 1),
    actions: { act: { when: (p) => p.suspects(1), run: note("acted") } },
    timers: { timer: { longest: 1, run: note("timed") } },
    crash: (state) => Object.assign(state, { inner: true }),
  });
  const code = layer(inner, {
    local: { verdict: bool },
    message: bool,
    init: (p) => Object.assign(p.state, { verdict: true }),
    crash: (state) => Object.assign(state, { verdict: false }),
    suspects: (p) => p.state.verdict,
    send() {},
    receive() {},
  });
  const found = await violations(() => {
    const m = system(code, { faults: { crash: { budget: 1, among: [1] } } });
    m.temporal(
      "answered",
      eventually((s) => s.local[0].acted && s.local[0].timed),
    );
    m.invariant("wiped", (s) => (s.status[1] === "crashed") === (s.local[1].inner && !s.local[1].verdict));
    return m;
  });
  expect(found).toEqual([]);
});

test.each([
  [() => persistent(persistent(once)), 'the protocol already has the variable "pending"'],
  [() => persistent({ ...once, ready: () => false }), "delivers true to process 1, which is not ready for it"],
  [() => layer(once, { local: {}, message: bool, receive() {} }), "a layer needs a function as its send"],
  [() => ({ ...once, recieve() {} }), 'a protocol has no option "recieve"'],
  [() => ({ ...once, init: (p) => p.send(0, true) }), "init cannot send"],
  [() => ({ ...once, actions: { go: { run: (p) => p.send(2, true) } } }), "sends to 2, but the processes are 0 to 1"],
  [() => ({ ...once, actions: { go: { when() {}, run() {} } } }), "when must return a boolean"],
  [() => ({ ...once, actions: { go: { run: (p) => p.send(1, "x") } } }), '"x"'],
])("a mistake in a protocol is named: %#", async (code, message) => {
  expect(await errorOf(() => system(code(), hostile))).toContain(message);
});

test("the example in the manual passes", async ({ onTestFinished }) => {
  const folder = mkdtempSync(join(tmpdir(), "mc-protocols-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, "chain.ts");
  writeFileSync(file, readFileSync("docs/protocols.md", "utf8").match(/```ts file=chain.ts\n(.*?)```/s)[1]);
  expect(await check({ file }, { strict: true, threads: 1 })).toMatchObject({ status: "passed", error: null });
});
