// Declares the faults of processes and links, and the restart that ends a crash.
import { type Frozen, type Model, type Shape, valuesOf } from "../../model/index.ts";
import { strictHandler } from "../handlers.ts";
import type { Process } from "../protocol.ts";
import { CLASS_OF } from "./fault-model.ts";
import type { Network } from "./network.ts";
import type { Link } from "./roster.ts";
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
        name: runtime.roster.action(CLASS_OF[status], p),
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

function recover<L, M>(runtime: Runtime<L, M>, step: Step, p: number): void {
  const { roster } = runtime;
  roster.set(step.next.status, p, "up");
  step.emit({ event: "recover", ...roster.mention("process", p) });
  runtime.run(step, p, (process) => roster.codeOf(p).recover?.(process));
  runtime.dropStale(step, p);
}

function* recoveries<L, M>(runtime: Runtime<L, M>): Generator<Fault> {
  const recovery = runtime.faults.options.crash?.recovery;
  if (!recovery || recovery === "always") return;
  for (const p of runtime.all) {
    yield {
      faultClass: "crash",
      name: runtime.roster.action("recover", p),
      recurring: runtime.faults.crashesRecur,
      guard: (s) => runtime.roster.statusOf(s, p) === "crashed",
      body: (step) => recover(runtime, step, p),
    };
  }
}

/** A restart that must come is a fair action, since a fault is never forced. */
function declareRestarts<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): void {
  const { roster, faults } = runtime;
  if (faults.options.crash?.recovery !== "always") return;
  for (const p of faults.options.crash.among ?? roster.all) {
    m.action(
      roster.action("restart", p),
      (s) => roster.statusOf(s, p) === "crashed",
      statement((step) => recover(runtime, step, p)),
      { tags: roster.tagsOf(p) },
    );
  }
}

function* omissions<L, M>(runtime: Runtime<L, M>): Generator<Fault> {
  const { faults, all } = runtime;
  const { budget = 0, among = all } = faults.options.omission ?? {};
  for (const side of faults.omissions) {
    for (const [p, q] of pairsOf(all.length).filter(([p, q]) => p !== q && among.includes(p))) {
      yield {
        faultClass: "omission",
        name: runtime.roster.action(side === "omitsTo" ? "omitSends" : "omitReceives", p, q),
        guard: (s) =>
          runtime.roster.statusOf(s, p) === "up" &&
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

/** A link loses messages if it is lossy, under an intermittent omission or a partition, or while its receiver is down. */
function* losses<L, M>(runtime: Runtime<L, M>, network: Network<M>, link: Link): Generator<Fault> {
  const { from, to } = link;
  const { crash, omission, partition } = runtime.faults.options;
  const { loss = "none", name } = network.options;
  const losing = (faultClass: string, family: string, when: Fault["guard"]): Fault => ({
    faultClass,
    name: `${runtime.roster.action(family, from, to)}${name === undefined ? "" : `(${name})`}`,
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
  if (partition?.lossy && from !== to) yield losing("partition", "drop", (s) => runtime.faults.separates(s, link));
  if (crash?.recovery) yield losing("crash", "miss", (s) => runtime.roster.statusOf(s, to) === "crashed");
}

/** One forged message at a time is enough, since each can be sent just before it is received. */
function* forgeries<L, M>(runtime: Runtime<L, M>, link: Link): Generator<Fault> {
  const { from, to } = link;
  const { byzantine } = runtime.faults.options;
  if (!byzantine || from === to) return;
  yield {
    faultClass: "byzantine",
    name: runtime.roster.action("forge", from, to),
    recurring: true,
    guard: (s) =>
      runtime.roster.statusOf(s, from) === "byzantine" &&
      !runtime.faults.isCut(s, from, to) &&
      runtime.networks.every((network) => network.packets(s, link).length === 0),
    body(step) {
      const { s } = step;
      const options =
        byzantine.messages?.(s as Frozen<SystemState<L>>, from, to) ??
        valuesOf(runtime.roster.codeOf(to).message as Shape);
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
    for (const [name, shape] of Object.entries(runtime.roster.codeOf(p.id).local)) {
      (p.state as Record<string, unknown>)[name] = p.choose(valuesOf(shape));
    }
  };
  const { budget, among = runtime.all, run = scramble } = corruption;
  for (const p of among) {
    const corrupt = strictHandler(run, runtime.roster.codeOf(p).local, "corruption.run");
    yield {
      faultClass: "corruption",
      name: runtime.roster.action("corrupt", p),
      guard: (s) => runtime.roster.statusOf(s, p) === "up" && (budget === undefined || s.corruptions < budget),
      body(step) {
        const { s } = step;
        if (budget !== undefined) step.next.corruptions = s.corruptions + 1;
        runtime.run(step, p, corrupt);
        runtime.admit(step);
        runtime.dropStale(step, p);
      },
    };
  }
}

export function declareFaults<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): void {
  const { links } = runtime.roster;
  declareRestarts(m, runtime);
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
