// Random programs, each built twice: as processes, and as actions with a program counter and registers.
import fc from "fast-check";
import { always, array, eventually, int, leadsTo, model, spec } from "guarded-mc";

const N = 3;
const value = fc.nat(N - 1);
const bit = fc.nat(1);
const of = (op, fields = {}) => fc.record({ op: fc.constant(op), ...fields });

// A step reads or writes the shared variable `v` and the local `r`. A test asks whether `r` is `k`.
const step = fc.oneof(
  of("read", { v: bit, r: bit }),
  of("write", { v: bit, r: bit, k: value }),
  of("write", { v: bit, r: bit, k: value }),
  of("pick", { r: bit }),
  of("wait", { v: bit, k: value }),
);
const failing = fc.oneof(of("raise", { r: bit, k: value }), of("fail", { v: bit, k: value }));

function block(depth, inTry = false) {
  const simple = inTry ? fc.oneof(step, failing) : step;
  if (depth === 0) return fc.array(simple, { minLength: 1, maxLength: 2 });
  const body = block(depth - 1, inTry);
  const compound = fc.oneof(
    of("if", { r: bit, k: value, body, other: body }),
    of("twice", { body }),
    of("loop", { first: step, body, r: bit, k: value }),
    of("try", { body: block(depth - 1, true), other: body }),
  );
  return fc.array(fc.oneof(simple, compound), { minLength: 1, maxLength: 2 });
}

export const programs = fc.record({
  processes: fc.array(
    fc.record({
      first: step,
      body: block(2),
      repeat: fc.boolean(),
      restarts: fc.boolean(),
      fair: fc.constantFrom("weak", "weak", "strong", "none"),
    }),
    { minLength: 1, maxLength: 2 },
  ),
  ticks: fc.boolean(),
  goal: fc.tuple(value, value),
  tolerance: fc.constantFrom("masking", "fail-safe"),
});

/** `at(i, s)` is the kind of the next step of process i, or null. */
function declareChecks(m, { processes, ticks, goal: [a, b], tolerance }, at) {
  const isGoal = (s) => s.v[0] === a && s.v[1] === b;
  const tick = (s, next) => {
    next.v[1] = (s.v[1] + 1) % N;
  };
  if (ticks) m.action("tick", (s) => s.v[0] !== 1, tick);
  m.invariant("invariant", (s) => !isGoal(s) || at(0, s) === "read");
  m.reachable("reachable", (s) => s.v[0] === b && at(0, s) === "write");
  m.step("step", (s, next) => next.v[0] >= s.v[0]);
  m.temporal(
    "ends",
    eventually((s) => at(0, s) === null),
  );
  m.temporal("returns", always(eventually((s) => s.v[0] === a)));
  m.temporal(
    "answers",
    leadsTo(
      (s) => at(0, s) === "wait",
      (s) => at(0, s) !== "wait",
    ),
  );
  if (processes.some(({ restarts }) => restarts)) m.tolerates("crash", tolerance);
  return m;
}

/** A turn works on its own copy of the locals, and hands it on only if it ends the loop. */
function* run(p, code, locals) {
  for (const { op, v, r, k, first, body, other } of code) {
    const held = locals[r];
    if (op === "read") locals[r] = yield* p.step(op, (s) => s.v[v]);
    if (op === "pick") locals[r] = yield* p.step(op, (_s, _next, choose) => choose([0, 1]));
    if (op === "write") yield* p.step(op, (_, next) => void (next.v[v] = (held + k) % N));
    if (op === "wait") yield* p.when(op, (s) => s.v[v] !== k);
    if (op === "raise" && held === k) throw new Error("raised");
    if (op === "fail") {
      yield* p.step(op, (s) => {
        if (s.v[v] === k) throw new Error("failed");
      });
    }
    if (op === "if") yield* run(p, held === k ? body : other, locals);
    if (op === "twice") for (let i = 0; i < 2; i++) yield* run(p, body, locals);
    if (op === "try") {
      try {
        yield* run(p, body, locals);
      } catch {
        yield* run(p, other, locals);
      }
    }
    if (op === "loop") {
      // However the loop is left, the locals start afresh, in both forms.
      locals.fill(0);
      yield* p.loop(function* () {
        const own = [0, 0];
        yield* run(p, [first, ...body], own);
        if (own[r] === k) return true;
      });
    }
  }
}

export const asProcesses = (program) =>
  spec("processes", () => {
    const m = model({ v: array(2, int(0, N - 1)) });
    const running = program.processes.map(({ first, body, repeat, restarts, fair }, i) =>
      m.process(`p(${i})`, (p) => run(p, [first, ...body], [0, 0]), {
        repeat,
        fair,
        restartOn: restarts ? "crash" : undefined,
      }),
    );
    return declareChecks(m, program, (i, s) => running[i].at(s));
  });

/** Flat code with jumps. Position 0 is the end. Returns the position of the first instruction. */
function compile(code, after, handler, out) {
  const add = (instruction) => out.push(instruction) - 1;
  return code.reduceRight((to, { op, v, r, k, first, body, other }) => {
    const inner = (part, then, onError = handler) => compile(part, then, onError, out);
    if (op === "if") return add({ op: "branch", r, k, yes: inner(body, to), no: inner(other, to) });
    if (op === "raise") return add({ op: "branch", r, k, yes: handler, no: to });
    if (op === "twice") return inner(body, inner(body, to));
    if (op === "try") return inner(body, to, inner(other, to));
    if (op !== "loop") return add({ op, v, r, k, to, handler });
    const top = add({ op: "clear" });
    const test = add({ op: "branch", r, k, yes: add({ op: "clear", to }), no: top });
    out[top].to = inner([first, ...body], test, add({ op: "clear", to: handler }));
    return top;
  }, after);
}

export const asActions = (program) =>
  spec("actions", () => {
    const listings = program.processes.map(({ first, body, repeat }) => {
      const code = [{ op: repeat ? "clear" : null }];
      code[0].to = compile([first, ...body], 0, 0, code);
      return code;
    });
    const digit = int(0, N - 1);
    const m = model({ v: array(2, digit), at: array(listings.length, { pc: int(0, 999), r: array(2, digit) }) });
    program.processes.forEach(({ restarts, fair }, i) => {
      const code = listings[i];
      const start = code[0].to;
      const settle = (pc, r) => {
        const it = code[pc];
        if (it.op === "clear") return settle(it.to, [0, 0]);
        return it.op === "branch" ? settle(r[it.r] === it.k ? it.yes : it.no, r) : { pc, r };
      };
      const restart = (next) => void (next.at[i] = settle(start, [0, 0]));
      m.init(restart);
      code.forEach(({ op, v, r, k, to, handler }, pc) => {
        if ([null, "clear", "branch"].includes(op)) return;
        const statement = (s, next, choose) => {
          const locals = [...s.at[i].r];
          if (op === "read") locals[r] = s.v[v];
          if (op === "pick") locals[r] = choose([0, 1]);
          if (op === "write") next.v[v] = (locals[r] + k) % N;
          next.at[i] = settle(op === "fail" && s.v[v] === k ? handler : to, locals);
        };
        const guard = (s) => s.at[i].pc === pc && (op !== "wait" || s.v[v] !== k);
        m.action(`p(${i}, ${pc})`, guard, statement, { fair, group: `p(${i})` });
      });
      const isMidway = (s) => s.at[i].pc !== start && s.at[i].pc !== 0;
      if (restarts) m.fault("crash", `restart(${i})`, isMidway, (_, next) => restart(next));
    });
    const at = (i, s) => listings[i][s.at[i].pc].op;
    m.terminal((s) => listings.every((_, i) => at(i, s) === null));
    return declareChecks(m, program, at);
  });
