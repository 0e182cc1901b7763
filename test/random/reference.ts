// A deliberately simple checker for blueprints. It shares no code with the product, and its liveness algorithm is
// another one: a tableau of truth assignments and a fixpoint on sets, where the product has automata and components.
import { holds, namesOf, selected } from "./blueprint.ts";

const product = (lists) =>
  lists.reduce((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);

/** A state is a string of digits, one for each variable. */
export const satisfies = (predicate, state) => holds(predicate, (variable) => Number(state[variable]));

function outcomes({ variables }, assignments, state) {
  return product(assignments.map(({ offsets }) => offsets)).map((offsets) => {
    const next = [...state];
    assignments.forEach(({ to, from }, i) => {
      next[to] = ((from === null ? 0 : Number(state[from])) + offsets[i]) % variables[to].size;
    });
    return next.join("");
  });
}

/** Rewrites a formula with state, taken, not, or and until alone. */
export function core(formula) {
  const not = (of) => ({ op: "not", of });
  const or = (left, right) => ({ op: "or", left, right });
  const eventually = (right) => ({ op: "until", left: { op: "true" }, right });
  const [of, left, right] = [formula.of, formula.left, formula.right].map((part) => part && core(part));
  const rewritten = {
    not: () => not(of),
    eventually: () => eventually(of),
    always: () => not(eventually(not(of))),
    or: () => or(left, right),
    and: () => not(or(not(left), not(right))),
    implies: () => or(not(left), right),
    until: () => ({ op: "until", left, right }),
    leadsTo: () => not(eventually(not(or(not(left), eventually(right))))),
  };
  return rewritten[formula.op]?.() ?? formula;
}

export class Reference {
  constructor(blueprint) {
    this.blueprint = blueprint;
    const names = namesOf(blueprint);
    this.actions = [...blueprint.actions, ...blueprint.faults].map((action, i) => ({
      ...action,
      name: names[i],
      endless: !action.faultClass || action.recurring,
      condition: action.faultClass || action.fair === "none" ? null : action.grouped ? "group" : names[i],
    }));
    this.conditions = new Map(this.actions.filter((it) => it.condition).map((it) => [it.condition, it.fair]));
    this.initial = outcomes(blueprint, blueprint.init, "0".repeat(blueprint.variables.length));
    this.everyState = product(blueprint.variables.map(({ size }) => [...Array(size).keys()])).map((digits) =>
      digits.join(""),
    );
  }

  inBounds(state) {
    const { bound, constraint } = this.blueprint;
    return [bound, constraint].every((it) => !it || satisfies(it, state));
  }

  steps(state, actions) {
    if (!this.inBounds(state)) return [];
    const enabled = actions.filter(({ guard }) => satisfies(guard, state));
    return enabled.flatMap((action) =>
      [...new Set(outcomes(this.blueprint, action.assignments, state))].map((to) => ({ from: state, action, to })),
    );
  }

  enabled(state) {
    return new Set(this.steps(state, this.actions).flatMap(({ action }) => action.condition ?? []));
  }

  under(faults) {
    return this.actions.filter(({ faultClass }) => !faultClass || faults.includes(faultClass));
  }

  /** Each reachable state's distance, given the distances of the starts. */
  distances(starts, actions) {
    const distances = new Map(starts);
    for (let changed = true; changed; ) {
      changed = false;
      for (const [state, distance] of distances) {
        for (const { to } of this.steps(state, actions)) {
          if ((distances.get(to) ?? Infinity) <= distance + 1) continue;
          distances.set(to, distance + 1);
          changed = true;
        }
      }
    }
    return distances;
  }

  isDeadlock(state) {
    const { terminal } = this.blueprint;
    return (
      this.inBounds(state) &&
      this.steps(state, this.under([])).length === 0 &&
      !(terminal && satisfies(terminal, state))
    );
  }

  /** The truth of a core formula at a step, given the truth of each `until` one step later. */
  truth(formula, step, later) {
    const of = (part) => this.truth(part, step, later);
    if (formula.op === "state") return satisfies(formula.predicate, step.from);
    if (formula.op === "step") return formula.test(step.from, step.to);
    if (formula.op === "set") return formula.states.has(step.from);
    if (formula.op === "taken") return selected(this.blueprint, formula.selection).includes(step.action?.name);
    if (formula.op === "not") return !of(formula.of);
    if (formula.op === "or") return of(formula.left) || of(formula.right);
    return formula.op === "true" || of(formula.right) || (of(formula.left) && later(formula));
  }

  /** Whether some fair run from one of `starts` falsifies a core formula. */
  refutes(formula, starts, actions) {
    const untilsIn = (it) =>
      it ? [...(it.op === "until" ? [it] : []), ...[it.of, it.left, it.right].flatMap(untilsIn)] : [];
    const untils = untilsIn(formula);
    const nodes = [];
    for (const state of this.distances(
      starts.map((start) => [start, 0]),
      actions,
    ).keys()) {
      const enabled = this.enabled(state);
      const stop = this.inBounds(state) && enabled.size === 0 ? [{ from: state, action: null, to: state }] : [];
      for (const step of [...this.steps(state, actions), ...stop]) {
        for (let later = 0; later < 2 ** untils.length; later++) {
          const truth = (part) => this.truth(part, step, (until) => ((later >> untils.indexOf(until)) & 1) === 1);
          const now = untils.reduce((bits, until, i) => bits | (Number(truth(until)) << i), 0);
          nodes.push({ ...step, enabled, later, now, truth, next: [] });
        }
      }
    }
    const byEntry = new Map();
    for (const node of nodes)
      byEntry.set(`${node.from} ${node.now}`, [...(byEntry.get(`${node.from} ${node.now}`) ?? []), node]);
    for (const node of nodes)
      node.next = (byEntry.get(`${node.to} ${node.later}`) ?? []).filter((it) => node.action || !it.action);

    const reached = new Set(nodes.filter((node) => starts.includes(node.from) && !node.truth(formula)));
    for (const node of reached) for (const next of node.next) reached.add(next);
    const takes = (condition) => (node) => node.action?.condition === condition;
    const named = (fair) => [...this.conditions.keys()].filter((condition) => this.conditions.get(condition) === fair);
    const always = [
      () => true,
      ...untils.map((until) => (node) => !node.truth(until) || node.truth(until.right)),
      ...named("weak").map((condition) => (node) => takes(condition)(node) || !node.enabled.has(condition)),
    ];
    // A fair loop either takes a strongly fair action or never enables it. Try each way.
    return product(named("strong").map((condition) => [{ taken: condition }, { avoided: condition }])).some((guess) => {
      const allowed = [...reached].filter(
        (node) => (node.action?.endless ?? true) && !guess.some(({ avoided }) => node.enabled.has(avoided)),
      );
      return canVisitForEver(allowed, [
        ...always,
        ...guess.filter(({ taken }) => taken).map(({ taken }) => takes(taken)),
      ]);
    });
  }

  /** The most counted steps on a path through `outside`, by relaxing more often than any simple path is long. */
  longest(outside, actions, counts) {
    const lengths = new Map(outside.map((state) => [state, 0]));
    for (let round = 0; round <= outside.length + 1; round++) {
      let changed = false;
      for (const { from, action, to } of outside.flatMap((state) => this.steps(state, actions))) {
        const length = Number(counts(action)) + (lengths.get(to) ?? 0);
        changed ||= length > lengths.get(from);
        lengths.set(from, Math.max(length, lengths.get(from)));
      }
      if (!changed) return Math.max(0, ...lengths.values());
    }
    return "unbounded";
  }

  /** For each check of a claim: whether it is violated, how long a shortest trace is, and what a trace must show. */
  judge({ tolerance, faults, legitimate, within, round }) {
    const { blueprint } = this;
    const everywhere =
      tolerance === "stabilizing" ? this.everyState.filter((state) => !within || satisfies(within, state)) : [];
    const starts = [...this.initial, ...everywhere];
    const span = this.distances(
      starts.map((state) => [state, 0]),
      this.under(faults),
    );
    const isComplete = (distances) => !blueprint.bound || [...distances.keys()].every((state) => this.inBounds(state));
    const counted = new Map([...span].filter(([state]) => !blueprint.constraint || this.inBounds(state)));
    const result = {
      states: counted.size,
      depth: Math.max(0, ...counted.values()),
      leaves: counted.size < span.size,
      starts,
      actions: this.under(faults),
      complete: isComplete(span),
      checks: {},
    };
    const { checks } = result;
    const nearest = (distances, test, extra = 0) => {
      const length = Math.min(
        ...[...distances].filter(([state]) => test(state)).map(([, distance]) => distance + extra),
      );
      return { found: length < Infinity, length };
    };

    let judged = { distances: span, starts, actions: result.actions };
    if (tolerance === "nonmasking" || tolerance === "stabilizing") {
      const reachable = legitimate?.atoms
        ? null
        : this.distances(
            this.initial.map((state) => [state, 0]),
            this.under(legitimate?.reachableUnder ?? []),
          );
      if (reachable && !isComplete(reachable)) return { ...result, complete: false, undecidable: true };
      const good = new Set(
        [...span.keys()].filter((state) => (reachable ? reachable.has(state) : satisfies(legitimate, state))),
      );
      const actions = result.actions.filter(({ endless }) => endless);
      const outside = [...span.keys()].filter((state) => !good.has(state));
      const escapes = (state) => good.has(state) && this.steps(state, actions).some(({ to }) => !good.has(to));
      const converges = core({ op: "eventually", of: { op: "set", states: good } });
      checks.closure = { ...nearest(span, escapes, 1), endsWith: (from, to) => good.has(from) && !good.has(to) };
      checks.convergence = { found: this.refutes(converges, [...span.keys()], actions), formula: converges };
      if (result.complete) {
        result.recoverySteps = checks.convergence.found ? "unbounded" : this.longest(outside, actions, () => true);
        result.recoveryRounds =
          round && this.longest(outside, actions, ({ name }) => selected(blueprint, round).includes(name));
      }
      judged = {
        distances: this.distances(
          [...span].filter(([state]) => good.has(state)),
          actions,
        ),
        starts: [...good],
        actions,
      };
      result.good = good;
    }

    const atState = (test) => ({ ...nearest(judged.distances, test), endsWith: (_, to) => test(to) });
    if (tolerance !== "fail-safe") checks["deadlock freedom"] = atState((state) => this.isDeadlock(state));
    for (const [i, it] of blueprint.invariants.entries())
      checks[`invariant ${i}`] = atState((state) => !satisfies(it, state));
    for (const [i, { before, after }] of blueprint.steps.entries()) {
      const endsWith = (from, to) => !satisfies(before, from) && !satisfies(after, to);
      const leaves = (state) => this.steps(state, judged.actions).some(({ to }) => endsWith(state, to));
      checks[`step ${i}`] = { ...nearest(judged.distances, leaves, 1), endsWith };
    }
    if (tolerance === "fault-free") {
      for (const [i, it] of blueprint.reachable.entries())
        checks[`reachable ${i}`] = atState(
          (state) => satisfies(it, state) && (!blueprint.constraint || this.inBounds(state)),
        );
    }
    for (const [i, it] of (tolerance === "fail-safe" ? [] : blueprint.temporal).entries()) {
      const formula = core(it);
      checks[`temporal ${i}`] = { found: this.refutes(formula, judged.starts, judged.actions), formula };
    }
    if (blueprint.inductive) checks.inductive = this.induction(judged);
    if (blueprint.refines) checks.refines = this.refinement(judged, tolerance, faults);
    return result;
  }

  induction({ starts, actions }) {
    const isTrue = (state) => satisfies(this.blueprint.inductive, state);
    const breaks = (state) => isTrue(state) && this.steps(state, actions).some(({ to }) => !isTrue(to));
    return {
      found: !starts.every(isTrue) || this.everyState.some(breaks),
      startsAnywhere: true,
      endsWith: (from, to) => !isTrue(to) && (from === undefined || isTrue(from)),
    };
  }

  refinement({ distances, starts, actions }, tolerance, faults) {
    const { tables, fairness } = this.blueprint.refines;
    const abstract = new Reference(this.blueprint.refines.abstract);
    const image = (state) => [...state].map((digit, i) => tables[i][digit]).join("");
    const leads = (from, to, among) => abstract.steps(image(from), among).some((step) => step.to === image(to));
    const allowed = abstract.under(actions.map(({ faultClass }) => faultClass).filter((it) => faults.includes(it)));
    const isWrong = (from, to) =>
      from === undefined
        ? !abstract.initial.includes(image(to))
        : image(from) !== image(to) && !leads(from, to, allowed);
    const recovers = tolerance === "nonmasking" || tolerance === "stabilizing";
    const isUnsafe =
      (!recovers && starts.some((state) => isWrong(undefined, state))) ||
      [...distances.keys()].some((state) => this.steps(state, actions).some(({ to }) => isWrong(state, to)));
    if (isUnsafe || !fairness || tolerance === "fail-safe") return { found: isUnsafe, endsWith: isWrong };

    const [always, eventually] = ["always", "eventually"].map((op) => (of) => ({ op, of }));
    const demands = [...abstract.conditions].map(([condition, fair]) => {
      const among = abstract.actions.filter((action) => action.condition === condition);
      const taken = { op: "step", test: (from, to) => leads(from, to, among) || leads(from, from, among) };
      const disabled = { op: "step", test: (from) => abstract.steps(image(from), among).length === 0 };
      const excused = fair === "weak" ? always(eventually(disabled)) : eventually(always(disabled));
      return core({ op: "or", left: always(eventually(taken)), right: excused });
    });
    return {
      found: demands.some((formula) => this.refutes(formula, starts, actions)),
      formula: core(demands.reduce((left, right) => ({ op: "and", left, right }), { op: "true" })),
    };
  }

  /** Every claim, the implied ones included. */
  claims() {
    const { claims, faults } = this.blueprint;
    const unclaimed = [...new Set(faults.map(({ faultClass }) => faultClass))].filter(
      (name) => !claims.some((it) => it.faults.includes(name)),
    );
    const implied = unclaimed.length > 0 ? [{ tolerance: "masking", faults: unclaimed }] : [];
    return [{ tolerance: "fault-free", faults: [] }, ...claims, ...implied].map((claim) => ({
      ...claim,
      ...this.judge(claim),
    }));
  }
}

/** Whether some endless path within `nodes` meets every goal again and again. */
function canVisitForEver(nodes, goals) {
  let alive = nodes;
  for (let size = -1; size !== alive.length; ) {
    size = alive.length;
    for (const goal of goals) {
      const ahead = new Set(alive.filter(goal));
      const leadsThere = (node) => node.next.some((next) => ahead.has(next));
      for (let known = -1; known !== ahead.size; ) {
        known = ahead.size;
        for (const node of alive) if (leadsThere(node)) ahead.add(node);
      }
      alive = alive.filter(leadsThere);
    }
  }
  return alive.length > 0;
}
