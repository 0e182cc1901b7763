// biome-ignore-all lint/correctness/useYield: these processes are wrong on purpose
import { int } from "guarded-mc";
import { expect, test } from "vitest";
import { checkModel } from "../../support/specs.ts";

const idle = () => {};
const ASYNC = /is async.*function\* \(p\) \{ const x = yield\* p\.step/;
const flip = (p) => p.step("flip", (_s, _next, choose) => choose([true, false]));
function* helper(p) {
  return yield* p.step("inner", () => true);
}
function* forgetful(p) {
  helper(p);
}
async function waits() {}
let outside = 0;

// biome-ignore format: one mistake to a line
const MISTAKES = [
  ["a last step without yield*", function* (p) { p.step("a", idle); }, /Write: yield\* p\.step\("a", …\)/],
  ["an earlier step without yield*", function* (p) { p.when("a", () => true); yield* flip(p); }, /Write: yield\* p\.when\("a", …\)/],
  ["a mistake that is caught", function* (p) { try { flip(p); flip(p); } catch {} }, /no yield\* before it/],
  ["a loop without yield*", function* (p) { p.loop(() => helper(p)); }, /Write: yield\* p\.loop/],
  ["yield without a star", function* (p) { yield p.step("a", idle); }, /without a star\. Write: yield\* p\.step\("a"/],
  ["a helper without yield*", forgetful, /Write: yield\* helper\(…\)/],
  ["the same, inside a helper", function* (p) { yield* forgetful(p); }, /Write: yield\* helper\(…\)/],
  ["a helper used as a value", function* (p) { if (helper(p)) yield* flip(p); }, /Write: yield\* helper\(…\)/],
  ["a helper that is returned", function* (p) { return helper(p); }, /Write: yield\* helper\(…\)/],
  ["a local helper without yield*", function* (p) { function* own() { yield* flip(p); } own(); }, /Write: yield\* own\(…\)/],
  ["a plain function", (p) => { p.step("a", idle); }, /must be a generator\. Write function\*/],
  ["no function", 3, /must be a function\*/],
  ["an async body", async (p) => { await p.step("a", idle); }, ASYNC],
  ["an async generator", async function* (p) { yield* flip(p); }, ASYNC],
  ["an async effect", function* (p) { yield* p.step("a", async () => 1); }, ASYNC],
  ["an effect that returns a promise", function* (p) { yield* p.step("a", () => Promise.resolve()); }, ASYNC],
  ["an async guard", function* (p) { yield* p.when("a", async () => true); }, ASYNC],
  ["an async turn", function* (p) { yield* p.loop(async () => 1); }, ASYNC],
  ["an async helper", function* () { yield* waits(); }, ASYNC],
  ["a step inside a step", function* (p) { yield* p.step("a", () => void flip(p)); }, /Steps do not nest/],
  ["a step with no label", function* (p) { yield* p.step(idle); }, /needs a name/],
  ["a guard that is no boolean", function* (p) { yield* p.when("a", (s) => s.x); }, /step "a" must return a boolean/],
  ["a result that is no value", function* (p) { yield* p.step("a", () => new Map()); }, /returns a Map/],
  ["an error that nothing catches", function* (p) { yield* p.step("a", () => { throw new Error("lost"); }); }, /process "p": Error: lost/],
  ["a slip inside try", function* (p) { try { yield* p.step("a", (s) => s.x.y.z); } catch {} }, /TypeError/],
  ["a value out of range inside try", function* (p) { try { yield* p.step("a", (_, next) => { next.x = 99; }); } catch {} }, /outside its domain/],
  ["a step that assigns a local", function* (p) { let got; yield* p.step("a", (s) => { if (s.x > 5) got = 1; }); return got; }, /step "a" changes "got"/],
  ["a step that changes a local array", function* (p) { const got = []; yield* p.step("a", (s) => { got.push(s.x); }); }, /step "a" changes "got"/],
  ["a step whose helper assigns a local", function* (p) { let n = 0; const bump = () => n++; yield* p.step("a", () => { bump(); }); }, /step "a" changes/],
  ["a turn that counts", function* (p) { let n = 0; yield* p.loop(function* () { yield* flip(p); if (++n === 50) return n; }); }, /turn of p\.loop changes "n"/],
  ["a turn that changes a local set", function* (p) { const seen = new Set(); yield* p.loop(function* () { seen.add(yield* flip(p)); }); }, /turn of p\.loop changes "seen"/],
  ["a body that counts", function* (p) { outside++; yield* p.step("a", () => outside); }, /impure: it changes "outside"/],
  ["a turn with no step", function* (p) { yield* p.loop(function* () {}); }, /takes no step/],
  ["an endless loop", function* (p) { for (;;) yield* p.step("a", idle); }, /keeps growing.*p\.loop/],
];

test.each(MISTAKES)("%s is an error", async (_, body, message) => {
  const result = await checkModel({ x: int(0, 9) }, (m) => void m.process("p", body));
  expect(result.status).toBe("error");
  expect(result.error.message).toMatch(message);
  expect(result.error.file).toMatch(/mistakes\.test\.ts$/);
});

test.each([
  ["an unknown option", (m) => m.process("p", helper, { repeats: true }), /no option "repeats"/],
  ["two processes of one name", (m) => [1, 2].map(() => m.process("p", helper)), /two processes named "p"/],
  ["a repeat with no step", (m) => m.process("p", function* () {}, { repeat: true }), /takes no step/],
  ["an async action", (m) => m.action("a", () => true, waits), ASYNC],
])("%s is an error", async (_, declare, message) => {
  expect((await checkModel({ x: int(0, 9) }, (m) => void declare(m))).error.message).toMatch(message);
});

test("a cache outside the process, a generator of data and a local of the step itself are no mistakes", async () => {
  const cache = new Map();
  function* upTo(n) {
    for (let i = 0; i < n; i++) yield i;
  }
  const result = await checkModel({ x: int(0, 9) }, (m) => {
    m.process("p", function* (p) {
      const items = upTo(2);
      let sum = 0;
      for (const item of items) {
        sum += yield* p.step("add", (s) => {
          let sum = item;
          sum += s.x;
          cache.set(cache.size, sum);
          return sum;
        });
      }
      yield* sum > 0 ? helper(p) : flip(p);
    });
  });
  expect(result.error).toBeNull();
});
