import { type Frozen, type Model, valuesOf } from "../../model/index.ts";
import type { Process } from "../protocol.ts";
import { CLASS_OF } from "./fault-model.ts";
import type { Link, Network } from "./network.ts";
import type { Runtime } from "./runtime.ts";
import { omissionsOf, omits, pairsOf, type Step, type SystemState, statement, type Variables } from "./state.ts";

interface Fault {
  readonly faultClass: string;
  readonly name: string;
  readonly recurring?: boolean;
  readonly guard: (s: Variables) => boolean;
  readonly body: (step: Step) => void;
}

function* failures<L, M>(runtime: Runtime<L, M>): Generator<Fault> {
  const { faults } = runtime;
  for (const status of faults.failures) {
    for (const p of runtime.all) {
      yield {
        faultClass: CLASS_OF[status],
        name: `${CLASS_OF[status]}(${p})`,
        recurring: status === "crashed" && faults.crashesRecur,
        guard: (s) => faults.canBecome(s, p, status),
        body(step) {
          runtime.halt(step, p, status);
          // What it sent while it was honest is now its to forge or withhold.
          if (status !== "byzantine") return;
          for (const network of runtime.networks) for (const to of runtime.all) network.drop(step, { from: p, to });
        },
      };
    }
  }
}

function* recoveries<L, M>(runtime: Runtime<L, M>): Generator<Fault> {
  if (!runtime.faults.options.crash?.recovery) return;
  for (const p of runtime.all) {
    yield {
      faultClass: "crash",
      name: `recover(${p})`,
      recurring: runtime.faults.crashesRecur,
      guard: (s) => s.status[p] === "crashed",
      body(step) {
        step.next.status[p] = "up";
        step.emit({ event: "recover", process: p });
        runtime.run(step, p, (process) => runtime.code.recover?.(process));
        runtime.dropStale(step, p);
      },
    };
  }
}

function* omissions<L, M>(runtime: Runtime<L, M>): Generator<Fault> {
  const { faults, all } = runtime;
  const { budget = 0, among = all } = faults.options.omission ?? {};
  for (const side of faults.omissions) {
    for (const [p, q] of pairsOf(all.length).filter(([p, q]) => p !== q && among.includes(p))) {
      yield {
        faultClass: "omission",
        name: `${side === "omitsTo" ? "omitSends" : "omitReceives"}(${p},${q})`,
        guard: (s) =>
          s.status[p] === "up" &&
          !s[side][p].has(q) &&
          all.filter((other) => other === p || omissionsOf(s, other) > 0).length <= budget,
        body(step) {
          const { s } = step;
          step.next[side][p] = s[side][p].add(q);
          runtime.admit(step);
          if (side === "omitsTo" || !faults.omitsAll) return;
          const link = { from: q, to: p };
          for (const network of runtime.networks) {
            for (const packet of network.packets(s, link)) network.note(step, "lose", link, network.messageOf(packet));
            network.drop(step, link);
          }
        },
      };
    }
  }
}

/** A link loses messages if it is lossy, if it has an intermittent omission, or while its receiver is down. */
function* losses<L, M>(runtime: Runtime<L, M>, network: Network<M>, link: Link): Generator<Fault> {
  const { from, to } = link;
  const { crash, omission } = runtime.faults.options;
  const { loss = "none", name } = network.options;
  const losing = (faultClass: string, family: string, when: Fault["guard"]): Fault => ({
    faultClass,
    name: `${family}(${from},${to})${name === undefined ? "" : `(${name})`}`,
    recurring: true,
    guard: when,
    body(step) {
      const { s } = step;
      const packet = step.choose(network.losable(s, link));
      network.remove(step, link, packet);
      network.note(step, "lose", link, network.messageOf(packet));
    },
  });
  if (loss !== "none") yield losing("loss", "lose", () => true);
  if (omission?.intermittent) yield losing("omission", "omit", (s) => omits(s, from, to));
  if (crash?.recovery) yield losing("crash", "miss", (s) => s.status[to] === "crashed");
}

/** One forged message at a time is enough, since each can be sent just before it is received. */
function* forgeries<L, M>(runtime: Runtime<L, M>, link: Link): Generator<Fault> {
  const { from, to } = link;
  const { byzantine } = runtime.faults.options;
  if (!byzantine || from === to) return;
  yield {
    faultClass: "byzantine",
    name: `forge(${from},${to})`,
    recurring: true,
    guard: (s) =>
      s.status[from] === "byzantine" &&
      !runtime.faults.isCut(s, from, to) &&
      runtime.networks.every((network) => network.packets(s, link).length === 0),
    body(step) {
      const { s } = step;
      const options = byzantine.messages?.(s as Frozen<SystemState<L>>, from, to) ?? valuesOf(runtime.code.message);
      const message = step.choose(options as Iterable<M>);
      if (!runtime.wanted(s, link, message) || !runtime.ready(s, link, message)) step.choose([]);
      const network = runtime.networkFor(message);
      network.note(step, "send", link, message);
      network.put(step, link, message, 1);
    },
  };
}

function* corruptions<L, M>(runtime: Runtime<L, M>): Generator<Fault> {
  const { corruption } = runtime.faults.options;
  if (!corruption) return;
  const scramble = (p: Process<L, M>): void => {
    for (const [name, shape] of Object.entries(runtime.code.local)) {
      (p.state as Record<string, unknown>)[name] = p.choose(valuesOf(shape));
    }
  };
  const { budget, among = runtime.all, run = scramble } = corruption;
  for (const p of among) {
    yield {
      faultClass: "corruption",
      name: `corrupt(${p})`,
      guard: (s) => s.status[p] === "up" && (budget === undefined || s.corruptions < budget),
      body(step) {
        const { s } = step;
        if (budget !== undefined) step.next.corruptions = s.corruptions + 1;
        runtime.run(step, p, run);
        runtime.admit(step);
        runtime.dropStale(step, p);
      },
    };
  }
}

export function declareFaults<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): void {
  const links = pairsOf(runtime.code.n).map(([from, to]) => ({ from, to }));
  const faults = [
    ...failures(runtime),
    ...recoveries(runtime),
    ...omissions(runtime),
    ...corruptions(runtime),
    ...links.flatMap((link) => [...forgeries(runtime, link)]),
    ...links.flatMap((link) => runtime.networks.flatMap((network) => [...losses(runtime, network, link)])),
  ];
  for (const { faultClass, name, recurring, guard, body } of faults) {
    m.fault(faultClass, name, guard, statement(body), { recurring });
  }
}
