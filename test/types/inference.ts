// Checked by `tsc`, and never run: each line marked as an error must be one.
import {
  always,
  array,
  bool,
  eventually,
  ids,
  int,
  leadsTo,
  listOf,
  model,
  oneOf,
  optional,
  type StateOf,
  setOf,
  spec,
  taken,
} from "guarded-mc";

export default spec("types", { n: 2, fast: false, mode: oneOf("a", "b") }, ({ n, fast, mode }) => {
  const processes = ids(n);
  const base = model({
    phase: array(processes, oneOf("idle", "busy")),
    owner: optional(processes),
    log: listOf({ by: processes }, 2),
  });
  const m = base.extend({ seen: setOf({ n: int(0, 1) }), on: bool });
  const isBusy = (s: StateOf<typeof m>, p: number): boolean => s.phase[p] === "busy";

  m.action(
    "go",
    (s) => !isBusy(s, 0) && fast && mode === "b",
    (s, next, choose) => {
      next.phase[0] = "busy";
      next.owner = choose(processes);
      next.log = [...s.log, { by: 1 }];
      next.seen = s.seen.add({ n: 1 });
      // @ts-expect-error A misspelt variable.
      next.ownr = 0;
      // @ts-expect-error A misspelt value.
      next.phase[0] = "bsy";
      // @ts-expect-error A write to s.
      s.on = true;
      // @ts-expect-error A write to an element of s.
      s.phase[0] = "idle";
      next.log.push({ by: 0 });
      next.log[0].by = 1;
      next.log = s.log;
      // @ts-expect-error A write to a list of s.
      s.log.push({ by: 0 });
      // @ts-expect-error An element of another type.
      next.log.push(0);
    },
  );
  const any = () => true;
  // @ts-expect-error A statement assigns, and returns nothing.
  m.action("copy", any, (s) => ({ ...s }));
  // @ts-expect-error A predicate returns a boolean.
  m.invariant("count", (s) => s.log.length);
  // @ts-expect-error The original has no variable of its extension.
  base.invariant("on", (s) => s.on);
  m.temporal(
    "nested",
    m.forAll(processes, (p) => leadsTo((s) => s.owner === p, always(eventually(taken("go"))))),
  );
  return m;
});
