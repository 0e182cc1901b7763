import { always, bool, check, eventually, ids, int, oneOf, optional, testConformance } from "guarded-mc";
import { protocol, roles, system } from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import { adapterFor } from "../../examples/cache/adapter.ts";
import cacheAside from "../../examples/cache/spec.ts";
import { VersionedCache } from "../../examples/cache/versioned-cache.ts";
import { actionsOf, errorOf, eventsOf, run, statesOf, traceOf, violations } from "./verdicts.ts";

/** Each client asks once for a lock, which the server grants to the first and never takes back. */
const lock = (count, server = {}) =>
  roles(
    {
      server: { local: { owner: optional(typeof count === "number" ? int(0, count - 1) : count) }, message: bool },
      client: { count, local: { phase: oneOf("idle", "asked", "holding", "refused") }, message: bool },
    },
    {
      server: {
        receive(p, _, from) {
          p.state.owner ??= from.index;
          p.send(from, p.state.owner === from.index);
        },
        ...server,
      },
      client: {
        actions: {
          ask: {
            when: (p) => p.state.phase === "idle",
            run(p) {
              p.state.phase = "asked";
              p.send("server", true);
            },
          },
        },
        receive: (p, granted) => void (p.state.phase = granted ? "holding" : "refused"),
      },
    },
  );

function locking(code, environment, live = true) {
  const m = system(code, environment);
  const answered = (s) => s.local.client.every(({ phase }) => phase === "holding" || phase === "refused");
  m.terminal(answered);
  m.invariant("one holder", (s) => s.local.client.filter(({ phase }) => phase === "holding").length <= 1);
  if (live) m.temporal("all are answered", eventually(answered));
  return m;
}

test("symmetric members are counted once", async () => {
  // With no owner each client is idle or asking. With one, it has 2 places to be in, and each other client 4.
  expect(statesOf(await run(() => locking(lock(3), {}, false)))).toEqual([2 ** 3 + 3 * 2 * 4 ** 2]);
  // The same as multisets: 4 of three clients in 2 places, and 10 of two clients in 4.
  expect(statesOf(await run(() => locking(lock(ids(3)), {}, false)))).toEqual([4 + 2 * 10]);
});

test("a role that treats its members unequally cannot be symmetric", async () => {
  const receive = (p, _, from) => p.send(from, from.index === 0);
  expect(await errorOf(() => locking(lock(ids(2), { receive }), {}, false))).toContain("breaks the symmetry");
});

describe("a crash that always ends in a restart", () => {
  const crashing = (recovery) => ({ faults: { crash: { budget: 1, among: ["server"], recovery } } });

  test.each([
    ["always", []],
    ["finite", ["comes back"]],
  ])("with recovery %s the violations are %j", async (recovery, expected) => {
    const found = await violations(() => {
      const m = locking(lock(2), crashing(recovery), false);
      m.temporal("comes back", always(eventually((s) => s.status.server === "up")));
      return m;
    });
    expect(found).toEqual(expected);
  });

  test("a volatile variable is lost, and the trace names everyone", async () => {
    const result = await run(() => locking(lock(ids(2), { volatile: ["owner"] }), crashing("always"), false));
    const trace = traceOf(result, "one holder");
    expect(actionsOf(trace)).toEqual(
      expect.arrayContaining(["ask(client[1])", "receive(server,client[0])(true)", "crash(server)", "restart(server)"]),
    );
    expect(eventsOf(trace)).toEqual(
      expect.arrayContaining([
        { event: "send", from: 2, fromName: "client[1]", to: 0, toName: "server", message: true },
        { event: "crash", process: 0, processName: "server" },
        { event: "recover", process: 0, processName: "server" },
      ]),
    );
  });
});

describe("a partition", () => {
  test("delays messages until it heals, or loses them if it is lossy", async () => {
    expect(await violations(() => locking(lock(2), { faults: { partition: {} } }))).toEqual([]);
    const lossy = { faults: { partition: { lossy: true } } };
    expect(await violations(() => locking(lock(2), lossy))).toEqual(["all are answered"]);
  });

  test("lets nothing across, and all else through", async () => {
    const found = await violations(() => {
      const m = locking(lock(2), { faults: { partition: { among: [{ role: "client", index: 0 }] } } });
      for (const i of [0, 1]) {
        const hears = (action) => action.startsWith(`receive(client[${i}]`);
        m.step(`${i} hears nothing`, (s, _, action) => !(s.isolated.client[0] && hears(action)));
      }
      return m;
    });
    expect(found).toEqual(["1 hears nothing"]);
  });

  // n processes split in two in 2^(n-1) - 1 ways.
  test.each([
    [4, {}, 1 + 7],
    [3, { budget: 2 }, 1 + 2 * (3 + 1)],
    [4, { among: [0, 1] }, 1 + 3],
  ])("of %i idle processes with %j has %i states", async (n, partition, states) => {
    const idle = protocol({ n, local: {}, message: bool });
    expect(statesOf(await run(() => system(idle, { faults: { partition } }))).at(-1)).toBe(states);
  });

  test.each([3, 4])("keeps the symmetry of %i peers", async (n) => {
    const peers = roles({ peer: { count: ids(n) } }, { peer: {} });
    const result = await run(() => system(peers, { faults: { partition: {} } }));
    expect(statesOf(result).at(-1)).toBe(1 + Math.floor(n / 2));
  });
});

test("roles have the states of the same protocol by numbers, under every fault", async () => {
  const code = (others) => ({
    init: (p) => p.startTimer("beat", 1),
    timers: { beat: { longest: 1, run: (p) => p.send(others(p), true) } },
    receive: (p) => void (p.state.heard = true),
    stale: (p) => p.state.heard,
  });
  const shape = { local: { heard: bool }, message: bool };
  const numbered = protocol({ n: 2, ...shape, ...code((p) => p.others) });
  const named = roles({ a: shape, b: { ...shape, count: 1 } }, { a: code(() => "b"), b: code((p) => p.members("a")) });
  for (const environment of [
    { faults: { crash: { budget: 1, midBroadcast: true } }, detector: "P" },
    { faults: { omission: { budget: 1 }, stall: { budget: 1, keeps: ["beat"] }, total: 1 }, network: { delay: 1 } },
    { faults: { byzantine: { budget: 1 } }, network: { capacity: 2, loss: "lossy" } },
  ]) {
    const [expected, actual] = [
      await run(() => system(numbered, environment)),
      await run(() => system(named, environment)),
    ];
    expect([expected.error, actual.error]).toEqual([null, null]);
    expect(statesOf(actual)).toEqual(statesOf(expected));
  }
});

test("a role's name reaches all its members, and a role may take no messages", async () => {
  const found = await violations(() => {
    const code = roles(
      { source: { local: { sent: bool } }, sink: { count: 2, message: int(0, 1) } },
      {
        source: {
          actions: { go: { when: (p) => !p.state.sent, run: (p) => ((p.state.sent = true), p.send("sink", 1)) } },
        },
        sink: { receive() {} },
      },
    );
    const m = system(code, { faults: { crash: { budget: 1, among: ["source"] } } }).extend({});
    m.invariant("under two", (s) => m.inFlight(s, "source", "sink").length < 2);
    m.invariant("one each", (s) => m.members("sink").every((it) => m.inFlight(s, "source", it).length <= 1));
    return m;
  });
  expect(found).toEqual(["under two"]);
});

test.each([
  [() => system(lock(2, { receive: (p) => p.send("clients", true) })), 'there is no role "clients"'],
  [() => system(lock(2, { receive: (p) => p.send(1, true) })), "1 is no address"],
  [() => system(lock(2, { receive: (p) => p.send({ role: "client", index: 2 }, true) })), "has no member 2"],
  [() => system(lock(2, { receive: (p) => p.send("client", 3) })), 'sends 3 to role "client", whose messages are bool'],
  [() => system(lock(2, { receive: () => ({ owner: 0 }) })), 'receive of role "server" returns a new state'],
  [() => system(lock(2, { receive: (p) => void (p.state = { owner: 0 }) })), "assigns p.state"],
  [() => system(lock(2, { receive: undefined })), 'role "server" takes messages, so it needs a function'],
  [() => system(lock(2, { volatile: ["onwer"] })), 'a name in volatile must be one of "owner"'],
  [() => system(lock(2), { faults: { crash: { budget: 1, among: ["db"] } } }), 'there is no role "db"'],
  [() => system(lock(ids(2)), { detector: "P" }), "cannot have symmetric roles"],
  [() => system(roles({ "a(b": {} }, { "a(b": {} })), "needs a name that starts with a letter"],
  [() => system(roles({ a: {} }, {})), 'the code of role "a" must be an object'],
  [() => system(roles({ a: { count: 0 } }, { a: {} })), 'the count of role "a" must be a whole number'],
])("bad roles are refused: %#", async (build, message) => {
  expect(await errorOf(build)).toContain(message);
});

describe("the cache example", () => {
  test("has its bug and its fix", async () => {
    const buggy = await check(cacheAside, { params: { versioned: false }, threads: 1 });
    // The count of the same protocol, written with numbered processes.
    expect(statesOf(buggy)[0]).toBe(845);
    expect(traceOf(buggy, "the cache ends up fresh").steps.at(-1).state.local.cache.cached).toBe(0);
    expect((await check(cacheAside, { params: { updates: 1 }, threads: 1 })).status).toBe("passed");
  });

  test("passes the real class, and fails one that accepts any fill", async () => {
    class Careless extends VersionedCache {
      fill(key, entry) {
        this.entries.set(key, entry);
      }
    }
    const tested = (Cache) =>
      testConformance(
        cacheAside,
        adapterFor(() => new Cache()),
        { seed: 1, params: { updates: 1 } },
      );
    await tested(VersionedCache);
    await expect(tested(Careless)).rejects.toThrow(/cached/);
  });
});
