// structuredClone must copy a Set of JavaScript.
import { array, bool, model, range, spec } from "guarded-mc";

// The code under test: a reducer that clones, then edits. Bug: it lets anybody in.
type Room = { inside: Set<number> };
const enter = (room: Room, p: number): Room => {
  const copy = structuredClone(room);
  copy.inside.add(p);
  return copy;
};

export default spec("structured-clone", () => {
  const m = model({ inside: array(2, bool) });
  for (const p of range(2))
    m.action(
      `enter(${p})`,
      () => true,
      (s, next) => {
        const before = { inside: new Set(range(2).filter((q) => s.inside[q])) };
        const after = enter(before, p);
        if (after.inside.size > before.inside.size) next.inside[p] = true;
      },
    );
  m.invariant("one at a time", (s) => !(s.inside[0] && s.inside[1]));
  return m;
});
