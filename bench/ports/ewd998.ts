// Safra's termination detection, from Dijkstra's EWD998. TLC counts 254,374 states within the constraint, and 1,520,618 with limit=3.
import { array, bool, int, leadsTo, model, oneOf, range, type StateOf, spec } from "guarded-mc";
import { constrain } from "./util.ts";

const sum = (xs: readonly number[]) => xs.reduce((a, b) => a + b, 0);

export default spec("ewd998", { n: 3, limit: 2, maxQ: 9, live: false, cut: oneOf("prune", "bound") }, ({ n, limit, maxQ, live, cut }) => {
  const m = model({
    node: array(n, { busy: bool, black: bool, balance: int(-100, 100), inbox: int(0, 100) }),
    token: { at: int(0, n - 1), total: int(-100, 100), black: bool },
  });
  type State = StateOf<typeof m>;
  m.init((first, choose) => {
    for (const i of range(n)) first.node[i] = { busy: choose([false, true]), black: choose([false, true]), balance: 0, inbox: 0 };
    first.token = { at: choose(range(n)), total: 0, black: true };
  });
  m.action("probe", (s) => s.token.at === 0 && (s.token.black || s.node[0].black || s.node[0].balance + s.token.total > 0), (_, next) => {
    next.token = { at: n - 1, total: 0, black: false };
    next.node[0].black = false;
  }, { group: "ring" });
  for (const i of range(n)) {
    if (i > 0)
      m.action(`pass(${i})`, (s) => s.token.at === i && !s.node[i].busy, (s, next) => {
        next.token = { at: i - 1, total: s.token.total + s.node[i].balance, black: s.token.black || s.node[i].black };
        next.node[i].black = false;
      }, { group: "ring" });
    m.action(`send(${i})`, (s) => s.node[i].busy, (_, next, choose) => {
      next.node[i].balance++;
      next.node[choose(range(n).filter((j) => j !== i))].inbox++;
    }, { fair: "none" });
    m.action(`receive(${i})`, (s) => s.node[i].inbox > 0, (s, next) => {
      next.node[i] = { busy: true, black: true, balance: s.node[i].balance - 1, inbox: s.node[i].inbox - 1 };
    }, { fair: "none" });
    m.action(`rest(${i})`, (s) => s.node[i].busy, (_, next) => {
      next.node[i].busy = false;
    }, { fair: "none" });
  }
  const small = (s: State) => s.node.every((x) => x.balance <= limit && x.inbox <= limit) && s.token.total <= maxQ;
  if (cut === "bound") {
    m.bound("small counters", small);
    m.terminal(() => true);
  } else constrain(m, small);

  const quiet = (s: State) => s.node.every((x) => !x.busy && x.inbox === 0);
  const announced = (s: State) => s.token.at === 0 && !s.token.black && s.token.total + s.node[0].balance === 0 && !s.node[0].black && !s.node[0].busy;
  m.invariant("no false alarm", (s) => !announced(s) || quiet(s));
  m.invariant("Safra", (s) => {
    const todo = s.node.slice(0, s.token.at + 1), seen = s.node.slice(s.token.at + 1);
    return sum(s.node.map((x) => x.inbox)) === sum(s.node.map((x) => x.balance)) &&
      ((seen.every((x) => !x.busy) && s.token.total === sum(seen.map((x) => x.balance))) ||
        sum(todo.map((x) => x.balance)) + s.token.total > 0 || todo.some((x) => x.black) || s.token.black);
  });
  if (live) m.temporal("detected", leadsTo(quiet, announced));
  return m;
});
