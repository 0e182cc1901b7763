// Safra's termination detection on a ring, from Dijkstra's note EWD998, after EWD998 in the TLA+ examples
// (github.com/tlaplus/Examples). A token goes from node n - 1 down to node 0, and adds up the nodes' counters.
// The counters grow without end, so a constraint keeps them small. Only the token is forced to move.
import { array, bool, int, leadsTo, model, range, type StateOf, spec } from "guarded-mc";

export const SIZE = { n: 3, limit: 2, maxSum: 9 };

/** No counter is lower, since the counters add up to the messages in transit and none is above the limit. */
export const leastCounter = ({ n, limit }: typeof SIZE) => -(n - 1) * limit;

// Each domain has room for one step beyond the constraint.
function variables(size: typeof SIZE) {
  const { n, limit, maxSum } = size;
  const least = leastCounter(size);
  return model({
    /** `counter` is the messages sent less those received, and `pending` those on their way to the node. */
    node: array(n, { active: bool, black: bool, counter: int(least - 1, limit + 1), pending: int(0, limit + 1) }),
    token: { at: int(0, n - 1), sum: int(n * least, maxSum + limit), black: bool },
  });
}

export function ewd998(size: typeof SIZE) {
  const { n, limit, maxSum } = size;
  const nodes = range(n);
  const m = variables(size);
  m.init((first, choose) => {
    for (const i of nodes) first.node[i] = { active: choose([false, true]), black: choose([false, true]), counter: 0, pending: 0 };
    first.token = { at: choose(nodes), sum: 0, black: true };
  });

  m.action(
    "InitiateProbe",
    ({ token, node }) => token.at === 0 && (token.black || node[0].black || token.sum + node[0].counter > 0),
    (_, next) => {
      next.token = { at: n - 1, sum: 0, black: false };
      next.node[0].black = false;
    },
    { group: "token" },
  );
  for (const i of nodes.slice(1)) {
    m.action(`PassToken(${i})`, (s) => s.token.at === i && !s.node[i].active, ({ token, node }, next) => {
      next.token = { at: i - 1, sum: token.sum + node[i].counter, black: token.black || node[i].black };
      next.node[i].black = false;
    }, { group: "token" });
  }

  for (const i of nodes) {
    m.action(`SendMsg(${i})`, (s) => s.node[i].active, (_, next, choose) => {
      next.node[i].counter++;
      next.node[choose(nodes.filter((j) => j !== i))].pending++;
    }, { fair: "none" });
    m.action(`RecvMsg(${i})`, (s) => s.node[i].pending > 0, (s, next) => {
      next.node[i] = { active: true, black: true, counter: s.node[i].counter - 1, pending: s.node[i].pending - 1 };
    }, { fair: "none" });
    m.action(`Deactivate(${i})`, (s) => s.node[i].active, (_, next) => {
      next.node[i].active = false;
    }, { fair: "none" });
  }

  m.constraint("small counters", (s) => s.node.every((it) => it.counter <= limit && it.pending <= limit) && s.token.sum <= maxSum);
  m.terminal(detected);
  return m;
}

type State = StateOf<ReturnType<typeof variables>>;

const sum = (numbers: readonly number[]) => numbers.reduce((a, b) => a + b, 0);
const counted = (nodes: readonly { counter: number }[]) => sum(nodes.map((it) => it.counter));

export const terminated = (s: State) => s.node.every((it) => !it.active && it.pending === 0);
const detected = ({ token, node }: State) =>
  token.at === 0 && !token.black && token.sum + node[0].counter === 0 && !node[0].black && !node[0].active;

export const noFalseAlarm = (s: State) => !detected(s) || terminated(s);

/** The note's P0 and (P1 or P2 or P3 or P4). */
export function safrasInvariant({ token, node }: State) {
  const [ahead, behind] = [node.slice(0, token.at + 1), node.slice(token.at + 1)];
  const p0 = sum(node.map((it) => it.pending)) === counted(node);
  const p1 = behind.every((it) => !it.active) && token.sum === counted(behind);
  const p2 = counted(ahead) + token.sum > 0;
  const p3 = ahead.some((it) => it.black);
  return p0 && (p1 || p2 || p3 || token.black);
}

export default spec("EWD998", { ...SIZE, liveness: true }, ({ liveness, ...size }) => {
  const m = ewd998(size);
  m.invariant("no false alarm", noFalseAlarm);
  m.invariant("Safra's invariant", safrasInvariant);
  m.step("a message wakes its receiver", (s, next) => next.node.every((it, i) => it.pending >= s.node[i].pending || it.active));
  m.reachable("detection after a message", (s) => detected(s) && s.node.some((it) => it.counter !== 0));
  if (liveness) m.temporal("termination is detected", leadsTo(terminated, detected));
  return m;
});
