// Declares the steps of processes: their actions, and the deliveries to them.
import { flag } from "../../model/hooks.ts";
import type { Fairness, Model } from "../../model/index.ts";
import { verdict } from "../options.ts";
import type { ProcessAction } from "../protocol.ts";
import type { Delivery, Network } from "./network.ts";
import type { Oracle } from "./oracles.ts";
import type { Link } from "./roster.ts";
import { crashing, type Runtime, remembered, withheld } from "./runtime.ts";
import { type Step, statement, type Variables } from "./state.ts";

type Guard = (s: Variables) => boolean;

/** Raised in the unforced part of an action, and once the oracle has failed to give it a suspicion that is owed. */
const unforced = flag(2);
const late = flag(3);

/** One atomic step of one process. */
export interface ProcessStep {
  readonly name: string;
  readonly process: number;
  readonly fair: Fairness;
  readonly guard: Guard;
  readonly body: (step: Step) => void;
}

/**
 * Declares a step, and the fault that cuts it short. A variant's name extends the step's, so that the selectors of
 * `restrict`, `superpose` and `taken` reach both.
 */
export function declareStep<L, M>(m: Model<Variables>, runtime: Runtime<L, M>, declared: ProcessStep): void {
  const { name, process, fair, guard, body } = declared;
  const { faults } = runtime;
  const tags = runtime.roster.tagsOf(process);
  m.action(
    name,
    guard,
    statement((step) => {
      body(step);
      runtime.dropStale(step, process);
    }),
    { fair, tags },
  );
  if (!faults.options.crash?.midBroadcast) return;
  m.fault(
    "crash",
    `${name}(crashing)`,
    (s) => guard(s) && faults.canBecome(s, process, "crashed"),
    statement((step) => {
      crashing.raise();
      body(step);
      // A crash after the whole step is a fault of its own.
      if (!withheld.isRaised()) step.choose([]);
      runtime.halt(step, process, "crashed");
    }),
    { tags, recurring: faults.crashesRecur },
  );
}

/** Whether `test` holds for every output that the oracle may give `p` for ever. */
function holdsWhateverLasts(
  oracle: Oracle,
  s: Variables,
  p: number,
  test: (suspects: (q: number) => boolean) => boolean,
): boolean {
  const untried: boolean[][] = [[]];
  for (const answers of untried) {
    const suspects = (q: number): boolean => {
      if (answers[q] !== undefined) return answers[q];
      const owed = oracle.owes(s, p, q);
      if (!owed && oracle.may(s, p, q)) untried.push(Object.assign([...answers], { [q]: true }));
      answers[q] = owed;
      return owed;
    };
    if (!test(suspects)) return false;
  }
  return true;
}

/** Whether `p` suspects `q`, in a step of one of its actions. */
function askOracle<L, M>(runtime: Runtime<L, M>, step: Step, p: number, q: number): boolean {
  const { detector, roster } = runtime;
  const answer = ({ s, choose }: Step): boolean => {
    const owed = detector.owes(s, p, q);
    if (owed && !unforced.isRaised()) return true;
    const suspects = detector.may(s, p, q) && choose([false, true]);
    if (owed && !suspects) late.raise();
    return suspects;
  };
  if (!runtime.all.includes(q)) return answer(step);
  return runtime.part(
    `asking whether ${roster.nameOf(p)} suspects ${roster.nameOf(q)}`,
    { disjoint: true },
    answer,
  )(step);
}

/**
 * With a sampled oracle an action comes in two parts. The fair one is forced only where every lasting output enables
 * it. All else that the oracle allows, such as a false suspicion, is possible and never forced.
 */
function actionSteps<L, M>(
  runtime: Runtime<L, M>,
  family: string,
  { each, when, run, fair = "weak" }: ProcessAction<L, M>,
  process: number,
  index: number,
): ProcessStep[] {
  const { oracle, faults } = runtime;
  const name = `${family}(${runtime.roster.nameOf(process)}${each ? `,${index}` : ""})`;
  const runs: Guard = (s) => faults.runs(s, process, family);
  const enabled = (s: Variables, suspects: (q: number) => boolean): boolean =>
    !when || verdict(when({ ...runtime.stateOf(s, process), suspects }, index), "when");
  if (!oracle?.sampled) {
    const body = runtime.part(`the action ${name}`, {}, (step) => runtime.run(step, process, (p) => run(p, index)));
    return [{ name, process, fair, body, guard: (s) => runs(s) && enabled(s, (q) => runtime.suspects(s, process, q)) }];
  }

  const forced: Guard = (s) => holdsWhateverLasts(oracle, s, process, (suspects) => enabled(s, suspects));
  // Both parts, and the faults that cut them short, share what is learned of the handler.
  const body = runtime.part(`the action ${name}`, {}, (step) => {
    const suspects = remembered((q) => askOracle(runtime, step, process, q));
    if (!enabled(step.s, suspects)) step.choose([]);
    runtime.run(step, process, (p) => run(p, index), suspects);
  });
  const passing = (step: Step): void => {
    unforced.raise();
    body(step);
    if (!late.isRaised() && forced(step.s)) step.choose([]);
  };
  return [
    { name, process, fair, guard: (s) => runs(s) && forced(s), body },
    { name: `${name}(unforced)`, process, fair: "none", guard: runs, body: passing },
  ];
}

/** Declares the protocol's actions. Returns the guards of the urgent ones. */
export function declareActions<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): Guard[] {
  const urgent: Guard[] = [];
  const families = runtime.roster.kinds.flatMap(({ code, members }) =>
    Object.entries(code.actions ?? {}).map(([family, action]) => ({ family, action, members })),
  );
  for (const { family, action, members } of families) {
    for (const process of members) {
      for (const index of action.each ?? [0]) {
        const steps = actionSteps(runtime, family, action, process, index);
        for (const step of steps) declareStep(m, runtime, step);
        if (action.urgent) urgent.push(steps[0].guard);
      }
    }
  }
  return urgent;
}

function declareDelivery<L, M>(
  m: Model<Variables>,
  runtime: Runtime<L, M>,
  network: Network<M>,
  link: Link,
  { label, fair, packets }: Delivery<M>,
): void {
  const { from, to } = link;
  const { roster } = runtime;
  const name = `${roster.action("receive", to, from)}${[network.options.name, label].map((it) => (it ? `(${it})` : "")).join("")}`;
  const waiting = (s: Variables) => packets(s, link, (message) => runtime.ready(s, link, message));
  const guard: Guard = (s) => waiting(s).length > 0 && runtime.faults.delivers(s, link);
  const deliver = (step: Step, keep = false): void => {
    const { s } = step;
    const packet = step.choose(waiting(s));
    const message = network.messageOf(packet);
    if (!keep) network.remove(step, link, packet);
    network.note(step, "receive", link, message);
    runtime.receive(step, link, message);
  };
  declareStep(m, runtime, { name, process: to, fair, guard, body: deliver });
  if (!network.options.duplicating) return;
  m.fault(
    "duplication",
    `${name}(a copy)`,
    guard,
    statement((step) => {
      deliver(step, true);
      runtime.dropStale(step, to);
    }),
    { recurring: true, tags: roster.tagsOf(to) },
  );
}

export function declareDeliveries<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): void {
  const { links, kinds } = runtime.roster;
  for (const network of runtime.networks) {
    for (const { code, members } of kinds) {
      if (!code.receive || !code.message) continue;
      const incoming = links.filter(({ to }) => members.includes(to));
      for (const delivery of network.deliveries(code.message)) {
        for (const link of incoming) declareDelivery(m, runtime, network, link, delivery);
      }
    }
  }
}
