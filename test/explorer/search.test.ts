import { array, bool, eventually, ids, int, optional, range, value } from "guarded-mc";
import { describe, expect, test } from "vitest";
import { mc, mcJson } from "../support/command.ts";
import { scratchFile } from "../support/scratch.ts";
import { actionsOf, always, checkModel, checkNamed, specText } from "../support/specs.ts";

function chain(length, options, more = () => {}) {
  return checkModel(
    { x: int(0, 1e9) },
    (m) => {
      m.action("up", always, (s, next) => void (next.x = (s.x + 1) % length));
      more(m);
    },
    options,
  );
}

test.each(["bfs", "dfs"])(
  "%s and the cycle search follow a run of 30,000 steps without overflowing",
  async (search) => {
    const result = await chain(30_000, { search }, (m) =>
      m.temporal(
        "leaves",
        eventually((s) => s.x < 0),
      ),
    );
    expect(checkNamed(result, "leaves").trace.steps).toHaveLength(30_001);
  },
);

describe.each([{ search: "bfs" }, { search: "dfs" }, { engine: "symbolic" }])("with %o", (options) => {
  test("a limit that is just enough still gives a pass, and one less does not", async () => {
    const statusWith = async (limit) => (await chain(5, { ...options, ...limit })).status;
    expect([await statusWith({ maxStates: 5 }), await statusWith({ maxStates: 4 })]).toEqual([
      "passed",
      "inconclusive",
    ]);
    expect([await statusWith({ maxDepth: 4 }), await statusWith({ maxDepth: 3 })]).toEqual(["passed", "inconclusive"]);
  });

  test("a timeout and an abort are inconclusive", async () => {
    expect((await chain(1e9, { ...options, timeout: 0.2 })).claims[0].incomplete).toMatch(/timeout/);
    expect((await chain(1e9, { ...options, signal: AbortSignal.timeout(100) })).claims[0].incomplete).toMatch(
      /interrupted/,
    );
  });
});

test("a timeout stops a loop that never reads the state, and says where it was", async () => {
  const result = await chain(2, { timeout: 0.1 }, (m) =>
    m.invariant("stuck", () => {
      for (;;);
    }),
  );
  expect([result.status, result.claims[0].incomplete]).toEqual([
    "inconclusive",
    expect.stringMatching(/in invariant "stuck"/),
  ]);
});

test("depth-first search reaches a deep bug within few states", async () => {
  const declare = (m) => {
    m.action(
      "grow",
      (s) => s.depth < 40,
      (s, next, choose) => void ((next.path[s.depth] = choose([false, true])), next.depth++),
    );
    m.invariant("shallow", (s) => s.depth < 40);
  };
  const statusWith = async (search) =>
    (await checkModel({ depth: int(0, 40), path: array(40, bool) }, declare, { search, maxStates: 500 })).status;
  expect([await statusWith("dfs"), await statusWith("bfs")]).toEqual(["failed", "inconclusive"]);
});

test("coverage counts where each action is enabled and what it finds first", async () => {
  const result = await chain(5, { coverage: true }, (m) =>
    m.action(
      "reset",
      (s) => s.x > 2,
      (_, next) => void (next.x = 0),
    ),
  );
  expect(result.claims[0].coverage).toEqual([
    { action: "up", enabled: 5, discovered: 4 },
    { action: "reset", enabled: 2, discovered: 0 },
  ]);
});

test("fingerprints give their odds", async () => {
  expect((await chain(1000, { fingerprints: true })).claims[0]).toMatchObject({
    states: 1000,
    missProbability: (1000 * 999) / 2 ** 65,
  });
});

describe("the declaration of ids", () => {
  const processes = ids(3);
  const toggling = (more, variables = {}) =>
    checkModel({ on: array(processes, bool), ...variables }, (m) => {
      for (const p of processes) m.action(`flip(${p})`, always, (s, next) => void (next.on[p] = !s.on[p]));
      more(m);
    });

  test("is broken by an action that favours one", async () => {
    const { error } = await toggling(
      (m) =>
        m.action(
          "elect",
          (s) => s.on.includes(true),
          (s, next) => void (next.leader = s.on.indexOf(true)),
        ),
      { leader: optional(processes) },
    );
    expect(error.message).toMatch(/action "elect" breaks the symmetry/);
  });

  test.each([0, 1, 2])("never hides a violation that is about id %i alone", async (p) => {
    const result = await toggling((m) => m.invariant("biased", (s) => !s.on[p] || s.on.filter(Boolean).length > 1));
    expect(result.error.message).toMatch(/invariant "biased" breaks the symmetry/);
  });

  test("is tested on every state of a small model's orbits, however many renamings there are", async () => {
    const many = ids(12);
    const result = await checkModel({ on: array(many, bool) }, (m) => {
      for (const p of many)
        m.action(
          `set(${p})`,
          (s) => s.on.filter(Boolean).length < 3,
          (_, next) => void (next.on[p] = true),
        );
      m.terminal(always);
      m.invariant("biased", (s) => !(s.on[2] && s.on[5] && s.on[7]));
    });
    expect(result.error.message).toMatch(/invariant "biased" breaks the symmetry/);
  });

  test("allows one property for each id, and a witness about one", async () => {
    const each = await toggling((m) => {
      for (const p of processes) m.invariant(`${p} is off`, (s) => !s.on[p], { expect: "violated" });
      m.reachable("only 1", (s) => s.on.join() === "false,true,false");
    });
    expect(each.status).toBe("passed");
    for (const p of processes) expect(actionsOf(checkNamed(each, `${p} is off`))).toEqual([`flip(${p})`]);
  });

  test("is not used beside an open domain, and the report says so", async () => {
    const [claim] = (await toggling(() => {}, { open: value(0) })).claims;
    expect(claim).toMatchObject({ states: 8, symmetry: false, notes: [expect.stringMatching(/not reduced.*open/)] });
  });

  test("reduces graphs that sorting cannot tell apart", async () => {
    const nodes = ids(6);
    const result = await checkModel({ edge: array(nodes, array(nodes, bool)) }, (m) => {
      for (const a of nodes)
        for (const b of range(a))
          m.action(`link(${a},${b})`, always, (_, next) => void (next.edge[a][b] = next.edge[b][a] = true));
    });
    // The simple graphs on six unlabelled nodes.
    expect(result.claims[0].states).toBe(156);
  });
});

describe("threads", () => {
  const env = { MC_EAGER_THREADS: "1" };

  test("share Records whose class only one of them has seen", async () => {
    const body = `for (const i of range(7)) {
        const Note = Record({ at: i }, "Note" + i);
        m.action("note" + i, () => true, (s, next) => { next.notes = s.notes.add(Note()); });
      }
      m.invariant("readable", (s) => s.notes.every((note) => note.at < 7));`;
    const file = scratchFile(
      "notes.ts",
      `import { Record, Set } from "immutable";${specText("{ notes: value(Set()) }", body)}`,
    );
    const { specs } = await mcJson(["check", file, "--threads", "3"], { env });
    expect(specs[0]).toMatchObject({ status: "passed", claims: [{ states: 2 ** 7 }] });
  });

  test("that die are an error, never a pass", async () => {
    const body = `for (const i of range(14)) m.action("set" + i, () => true, (s, next) => { next.on[i] = true; });
      m.invariant("fatal", (s) => isMainThread || process.exit(0));`;
    const file = scratchFile(
      "dying.ts",
      `import { isMainThread } from "node:worker_threads";${specText("{ on: array(14, bool) }", body)}`,
    );
    const { specs, code } = await mcJson(["check", file, "--threads", "2"], { env });
    expect([code, specs[0].error.message]).toEqual([2, expect.stringMatching(/worker thread died/)]);
  });
});

test("a process can still start others after large searches", async () => {
  for (let i = 0; i < 2; i++) await chain(70_000, {}, (m) => m.temporal("starts", (s) => s.x === 0));
  expect((await mc(["--version"])).code).toBe(0);
});

test("the memory limit ends a run as inconclusive", async () => {
  const file = scratchFile(
    "large.ts",
    specText(
      "{ on: array(200, bool) }",
      `for (const i of range(200)) m.action("set" + i, () => true, (s, next) => { next.on[i] = true; });`,
    ),
  );
  const { specs, code } = await mcJson(["check", file, "--engine", "explicit", "--memory", "180M"]);
  expect([code, specs[0].claims[0].incomplete]).toEqual([3, "the memory limit of 180 MB was reached"]);
});
