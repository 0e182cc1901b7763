// Turns a temporal formula into an automaton that accepts its runs.
import { LimitReached } from "../compile/memory.ts";
import { allOf, type Condition, type Normal } from "./formula.ts";

export interface Location {
  /** A step may move to `to` if it satisfies `when`. */
  readonly moves: readonly { readonly when: Condition; readonly to: number }[];
  /** A run that stops here is accepted if its last state satisfies this. */
  readonly stop: Condition;
}

/** A generalised Büchi automaton. It starts at location 0, and accepts a run that visits each goal for ever. */
export interface Automaton {
  readonly locations: readonly Location[];
  /** For each goal, whether each location belongs to it. */
  readonly goals: readonly (readonly boolean[])[];
}

/** One way to meet a set of obligations at this step. */
interface Cover {
  readonly now: readonly Condition[];
  readonly next: readonly Normal[];
  /** The promises among `next` that this step put off. */
  readonly postponed: readonly Normal[];
}

/** More takes larger formulas, and longer to refuse one. */
const MOST_COVERS = 1 << 17;

/** Each way of choosing, for every obligation, what must be true now and what is left for the next step. */
function* coversOf(obligations: readonly Normal[]): Generator<Cover> {
  const open = [{ todo: obligations, done: [] as Normal[], cover: { now: [], next: [], postponed: [] } as Cover }];
  for (let item = open.pop(); item; item = open.pop()) {
    const { todo, done, cover } = item;
    if (todo.length === 0) {
      yield cover;
      continue;
    }
    const [first, ...rest] = todo;
    const proceed = (now: readonly Normal[], changes: Partial<Cover> = {}): void => {
      open.push({ todo: [...now, ...rest], done: [...done, first], cover: { ...cover, ...changes } });
    };
    const next = [...cover.next, first];
    const postponed = [...cover.postponed, first];
    if (done.includes(first)) proceed([]);
    else if (first.op === "now") proceed([], { now: [...cover.now, first.condition] });
    else if (first.op === "and") proceed(first.of);
    else if (first.op === "or") for (const option of first.of) proceed([option]);
    else if (first.op === "always") proceed([first.of], { next });
    else if (first.op === "eventually") {
      proceed([first.of]);
      proceed([], { next, postponed });
    } else if (first.op === "until") {
      proceed([first.right]);
      proceed([first.left], { next, postponed });
    } else if (first.op === "release") {
      proceed([first.left, first.right]);
      proceed([first.right], { next });
    }
  }
}

/** What a formula says of a run that repeats one state for ever. */
function whenStopped(formula: Normal): Condition {
  if (formula.op === "now") return formula.condition;
  if ("right" in formula) return whenStopped(formula.right);
  if (formula.op === "and" || formula.op === "or") return { op: formula.op, of: formula.of.map(whenStopped) };
  return whenStopped(formula.of as Normal);
}

/** The tableau construction: a location is what the rest of the run still owes. */
export function automatonFor(formula: Normal): Automaton {
  const numbers = new Map<Normal, number>();
  const keyOf = (formulas: readonly Normal[]): string => {
    for (const it of formulas) if (!numbers.has(it)) numbers.set(it, numbers.size);
    return formulas
      .map((it) => numbers.get(it))
      .sort()
      .join();
  };
  const debts: Omit<Cover, "now">[] = [{ next: [formula], postponed: [] }];
  const indices = new Map<string, number>();
  const byObligations = new Map<string, Location>();
  let covers = 0;

  const locationOwing = (obligations: readonly Normal[]): Location => {
    const ways = new Map<number, Condition[]>();
    for (const cover of coversOf(obligations)) {
      if (++covers > MOST_COVERS) throw new LimitReached("a temporal formula is too large to turn into an automaton");
      const key = `${keyOf(cover.next)}/${keyOf(cover.postponed)}`;
      const to = indices.get(key) ?? debts.push(cover) - 1;
      indices.set(key, to);
      if (!ways.has(to)) ways.set(to, []);
      ways.get(to)?.push(allOf(cover.now));
    }
    const moves = [...ways].map(([to, of]) => ({ to, when: { op: "or", of } as const }));
    return { moves, stop: allOf(obligations.map(whenStopped)) };
  };

  const locations: Location[] = [];
  for (const { next } of debts) {
    const location = byObligations.get(keyOf(next)) ?? locationOwing(next);
    byObligations.set(keyOf(next), location);
    locations.push(location);
  }
  const promises = new Set(debts.flatMap(({ postponed }) => postponed));
  return {
    locations,
    goals: [...promises].map((promise) => debts.map(({ postponed }) => !postponed.includes(promise))),
  };
}
