// Where the checker copies a value or hides it behind a proxy, plain JavaScript must not be able to lose by it.
import { inspect } from "node:util";
import { array, bool, check, int, listOf, mapOf, model, optional, setOf, spec, value } from "guarded-mc";
import { Map as ImmutableMap, Set as ImmutableSet, List } from "immutable";
import { describe, expect, test } from "vitest";
import { scratchFile } from "../support/scratch.ts";

const counter = { n: int(0, 1) };

function afterOneStep(statement, invariant = () => true) {
  const build = () => {
    const m = model({
      done: bool,
      cur: optional(counter),
      log: listOf(int(0, 1), 9),
      rows: array(2, { n: int(0, 1), log: listOf(int(0, 1), 9) }),
      map: mapOf(int(0, 1), counter),
      set: setOf(int(0, 1)),
      list: value(List()),
    });
    m.action("go", (s) => !s.done, statement);
    m.superpose("go", (_, next) => void (next.done = true));
    m.terminal((s) => s.done);
    m.invariant("as expected", (s) => !s.done || invariant(s));
    return m;
  };
  return check(spec("one step", build));
}

// biome-ignore format: one case on each line
describe("an update that would be lost is an error", () => {
  test.each([
    ["after storing it", (_, next) => { (next.cur ??= { n: 0 }).n++; }],
    ["after storing it", (_, next) => { const log = []; next.log = log; log.push(1); }],
    ["after storing it", (_, next) => { const { log } = next.rows[0]; next.rows[0] = { ...next.rows[0] }; log.push(1); }],
    ["after storing it", (_, next) => { const [a, b] = next.rows; next.rows[0] = b; next.rows[1] = a; a.n = 1; }],
    ["after storing it", (s, next) => { const row = { n: 0 }; next.map = s.map.set(0, row); row.n++; }],
    ["of an immutable collection", (_, next) => { next.map[0] = { n: 1 }; }],
    ["of an immutable collection", (_, next) => { next.set[0] = true; }],
    ["of an immutable collection", (_, next) => { next.list[0] = 1; }],
    ["has no length", (s, next) => { next.rows[0].n = s.set.length > 0 ? 1 : 0; }],
    ["read-only", (s) => { s.log.push(1); }],
    ["assigns to its parameter next", (s, next) => { next = { ...s, log: [1] }; }],
  ])("%s: %s", async (message, statement) => {
    expect((await afterOneStep(statement)).error?.message).toContain(message);
  });
});

// biome-ignore format: one case on each line
test.each([
  [(_, next) => { const log = []; next.log = log; log.push(1); next.log = log; }, (s) => s.log.length === 1],
  [(_, next) => { next.rows[0].log = next.log; next.log.push(1); }, (s) => s.log.length === 1],
  [(_, next) => { const row = { n: 1, log: [] }; next.rows[0] = row; row.n = 0; next.rows[1] = row; }, (s) => s.rows[0].n === 1],
  [(_, next) => { next.cur = { n: 1 }; }, (s) => Object.isFrozen(s.cur) && Reflect.ownKeys(s.cur).length === 1],
])("an edit that is kept is no error: %s", async (statement, invariant) => {
  expect(await afterOneStep(statement, invariant)).toMatchObject({ error: null, status: "passed" });
});

test("printing a value reads it", async () => {
  for (const [domain, make] of [
    [listOf(int(0, 999), 3), (n) => [n]],
    [value(ImmutableMap()), (n) => ImmutableMap({ n })],
  ]) {
    const result = await check(
      spec("printed", () => {
        const m = model({ held: domain });
        m.action(
          "put",
          () => true,
          (_, next, choose) => void (next.held = make(choose([0, 1, 2, 3, 4, 5, 6, 7]))),
        );
        m.invariant("no 6", (s) => !inspect(s.held).includes("6"));
        return m;
      }),
    );
    expect(result.status).toBe("failed");
  }
});

test("what a callback has read of next is read again after it", async () => {
  const result = await check(
    spec("callback", () => {
      const m = model({ log: listOf(int(0, 999), 3), peers: value(ImmutableSet([1])), y: int(0, 1), out: int(0, 9) });
      m.init((first, choose) => {
        first.y = choose([0, 1]);
        first.log = [first.y + 1];
      });
      m.action(
        "lower",
        () => true,
        (_, next) => void (next.y = 0),
      );
      m.action(
        "read",
        () => true,
        (s, next) => {
          if (s.peers.some((p) => p <= next.log[0]) && s.y === 0) next.out = next.log[0];
        },
      );
      m.invariant("never 2", (s) => s.out !== 2);
      return m;
    }),
  );
  expect(result.claims[0].checks.find(({ name }) => name === "never 2").trace.steps).toHaveLength(3);
});

test("find on an Immutable.js collection of the state ends", async () => {
  const file = scratchFile(
    "find.ts",
    `import { model, spec, value } from "guarded-mc";
     import { Map } from "immutable";
     export default spec("find", () => {
       const m = model({ counts: value(Map([[0, 1]])) });
       m.action("count", (s) => (s.counts.find((_, key) => key === 1) ?? 0) < 2, (s, next) => {
         next.counts = s.counts.update(1, 0, (n) => n + 1);
       });
       m.terminal(() => true);
       return m;
     });`,
  );
  expect(await check({ file })).toMatchObject({ status: "passed", claims: [{ states: 3 }] });
});
