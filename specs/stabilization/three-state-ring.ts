// The three-state solution of Dijkstra, "Self-stabilizing Systems in Spite of Distributed Control" (1974).
// Machine 0 is the bottom and machine n - 1 the top. The privilege travels up and down between them.
import { always, array, eventually, int, model, range, type StateOf, spec, taken } from "guarded-mc";

export default spec("Dijkstra's three-state ring", { n: 5 }, ({ n }) => {
  const m = model({ c: array(n, int(0, 2)) });
  type State = StateOf<typeof m>;
  const top = n - 1;
  const after = (value: number) => (value + 1) % 3;

  const privileges: ((s: State) => boolean)[] = [];
  const move = (name: string, i: number, privilege: (s: State) => boolean, value: (s: State) => number) => {
    privileges.push(privilege);
    m.action(name, privilege, (s, next) => {
      next.c[i] = value(s);
    }, { tags: { machine: i } });
  };

  move("bottom", 0, (s) => after(s.c[0]) === s.c[1], (s) => (s.c[0] + 2) % 3);
  move("top", top, (s) => s.c[top - 1] === s.c[0] && after(s.c[top - 1]) !== s.c[top], (s) => after(s.c[top - 1]));
  for (const i of range(top).slice(1)) {
    move(`up(${i})`, i, (s) => after(s.c[i]) === s.c[i - 1], (s) => s.c[i - 1]);
    move(`down(${i})`, i, (s) => after(s.c[i]) === s.c[i + 1], (s) => s.c[i + 1]);
  }

  const movesAgain = (i: number) => always(eventually(taken<State>(({ tags }) => tags.machine === i)));
  m.temporal("every machine moves again", m.forAll(range(n), movesAgain));
  m.stabilizes({ legitimate: (s) => privileges.filter((privilege) => privilege(s)).length === 1 });
  return m;
});
