// Builds the model of some processes in an environment.
import { type Frozen, type Model, model, type Shape, type ValueOf } from "../../model/index.ts";
import { strictHandlers } from "../handlers.ts";
import { checkKeys } from "../options.ts";
import { checkProtocol, type Protocol } from "../protocol.ts";
import { Clock, type TimeOptions } from "./clock.ts";
import { FaultModel, type Faults } from "./fault-model.ts";
import { declareFaults } from "./faults.ts";
import { Network, type NetworkOptions } from "./network.ts";
import { Oracle, type OracleName, type OracleOptions } from "./oracles.ts";
import { testOwnStatements } from "./own-statements.ts";
import { declarePartitions } from "./partition.ts";
import { Roster } from "./roster.ts";
import { Runtime } from "./runtime.ts";
import type { SystemState, Variables } from "./state.ts";
import { declareActions, declareDeliveries } from "./steps.ts";

/** The world in which a protocol runs. By default it is asynchronous and nothing fails. */
export interface Environment<L, M> {
  readonly network?: NetworkOptions<M> | readonly NetworkOptions<M>[];
  readonly faults?: Faults<L, M>;
  readonly detector?: OracleName | OracleOptions<L>;
  readonly time?: TimeOptions;
}

/** A model of processes. It takes more actions, properties and claims like any other. */
export interface System<S, M = unknown> extends Model<S> {
  readonly processes: readonly number[];
  /** The output of the oracle, unless it is sampled. */
  readonly suspects: (s: Frozen<S>, p: number, q: number) => boolean;
  /** The correct process that weak accuracy, or Ω, is about. */
  readonly trusted: (s: Frozen<S>) => number;
  /** The messages on their way from one process to another, on every network. */
  readonly inFlight: (s: Frozen<S>, from: number, to: number) => M[];
  /** In a statement: removes messages from a link, such as copies that can have no effect any more. */
  readonly discard: (next: S, from: number, to: number, unwanted: (message: M) => boolean) => void;
  extend<D extends Record<string, Shape>>(variables: D): System<S & ValueOf<D>, M>;
}

function networksOf<M>(given: Environment<unknown, M>["network"] = {}, roster: Roster<unknown, M>): Network<M>[] {
  const networks = [given].flat().map((options) => new Network(options, roster));
  if (new Set(networks.map(({ name }) => name)).size === networks.length) return networks;
  throw new Error("each network needs a name of its own");
}

function declareInit<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): void {
  const { roster } = runtime;
  if (!roster.kinds.some(({ code }) => code.init)) return;
  const send = (): never => {
    throw new Error("init cannot send. Send from an action, so that a fault can come first.");
  };
  m.init((next, choose) => {
    for (const p of runtime.all) {
      const { init } = roster.codeOf(p);
      if (init) runtime.run({ s: next, next, choose, emit() {} }, p, (process) => init({ ...process, send }));
    }
  });
}

function asSystem<L, M>(m: Model<Variables>, runtime: Runtime<L, M>): Model<Variables> {
  testOwnStatements(m, runtime);
  const extend = m.extend.bind(m);
  return Object.assign(m, {
    processes: runtime.all,
    suspects: (s: Variables, p: number, q: number) => runtime.suspects(s, p, q),
    trusted: (s: Variables) => runtime.detector.trusted(s),
    inFlight: (s: Variables, from: number, to: number) =>
      runtime.networks.flatMap((network) => network.packets(s, { from, to }).map((it) => network.messageOf(it))),
    discard(next: Variables, from: number, to: number, unwanted: (message: M) => boolean) {
      for (const network of runtime.networks) network.drop({ next }, { from, to }, unwanted);
    },
    extend: (variables: Record<never, Shape>) => asSystem(extend(variables), runtime),
  });
}

/** The model of a protocol's processes in an environment. */
export function protocolSystem<L, M>(code: Protocol<L, M>, environment: Environment<L, M>): System<SystemState<L>, M> {
  checkProtocol(code);
  return systemOf(new Roster([{ count: code.n, code: strictHandlers(code, code.local) }]), environment);
}

export function systemOf<L, M>(roster: Roster<L, M>, environment: Environment<L, M>): System<SystemState<L>, M> {
  checkKeys(environment, ["network", "faults", "detector", "time"], "the environment");
  const { detector, time = {} } = environment;
  const oracleOptions = typeof detector === "string" ? { oracle: detector } : (detector as OracleOptions<unknown>);
  const oracle = detector === undefined ? null : new Oracle(oracleOptions, roster);
  const networks = networksOf(environment.network, roster as Roster<unknown, M>);
  const faults = new FaultModel(environment.faults ?? {}, roster);
  const runtime = new Runtime(roster, networks, faults, oracle);
  const clock = new Clock(runtime, time);

  // The variables depend on the options, so their type cannot be inferred.
  const m = model({
    local: roster.table(({ local }) => local),
    ...faults.variables(),
    channels: Object.fromEntries(networks.map((network) => [network.name, network.shape()])),
    ...clock.variables(),
    ...(oracle && { oracle: oracle.shape() }),
  }) as unknown as Model<Variables>;
  oracle?.declare(m);
  declareInit(m, runtime);
  const urgent = declareActions(m, runtime);
  declareDeliveries(m, runtime);
  clock.declare(m, urgent);
  declareFaults(m, runtime);
  declarePartitions(m, runtime);
  return asSystem(m, runtime) as unknown as System<SystemState<L>, M>;
}
