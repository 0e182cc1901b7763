// The coordinator's part of a sharded search.
import { randomBytes } from "node:crypto";
import { LANES } from "../compile/diagrams/batch.ts";
import { formatBytes } from "../compile/memory.ts";
import { merge, renumbered } from "../explorer/explicit/observations.ts";
import { Search, type SearchPlan } from "../explorer/explicit/search.ts";
import type { Path } from "../explorer/question.ts";
import { awaited, type Task } from "../explorer/task.ts";
import type { Ledger, LevelStore } from "./level-store.ts";
import type { Command, Evidence, ShardNews, ShardOrders } from "./messages.ts";
import { Parcels } from "./parcels.ts";

/** The coordinator's link to the shards of one search. */
export interface Fleet {
  /** How many workers there are, to size a new search by. */
  workers(): Promise<number>;
  /** Queues one job for each shard. The queue gives a job to another worker if its own is lost. */
  launch(orders: readonly ShardOrders[]): Promise<void>;
  /** Delivers all the commands before any shard can act on one. */
  command(commands: readonly Command[]): Promise<void>;
  dismiss(host: string): Promise<void>;
  /** The next news, or null after a short wait. It rejects if the search cannot go on. */
  next(): Promise<ShardNews | null>;
  disband(): void;
}

interface Host {
  readonly host: string;
  readonly worker: string;
  readonly attempt: number;
  states: number;
  bytes: number;
}

type Done = Extract<ShardNews, { kind: "done" }>;

/** Breadth-first search across machines. Its own set holds only the few states that traces pass through. */
export class ShardedSearch extends Search {
  private readonly parcels: Parcels;
  private ledger: Ledger = { shards: 0, levels: [], findings: [] };
  private readonly hosts: (Host | undefined)[] = [];
  /** The level of each state in the set. */
  private readonly depths: number[] = [];
  private readonly maxStates: number;

  constructor(
    plan: SearchPlan,
    private readonly stem: string,
    private readonly archive: LevelStore,
    private readonly fleet: Fleet,
  ) {
    super({ ...plan, maxStates: Number.POSITIVE_INFINITY });
    this.maxStates = plan.maxStates;
    this.parcels = new Parcels(plan.interpreter.layout);
  }

  override get states(): number {
    return this.ledger.levels.flat().reduce((sum, { count }) => sum + count, 0);
  }

  *run(): Task<void> {
    try {
      yield* this.resume();
      const limit = yield* this.explore();
      yield* this.conclude(false);
      if (!this.stopped) this.incomplete = limit ?? this.incomplete;
    } finally {
      this.dismiss();
    }
  }

  override dismiss(): void {
    this.fleet.disband();
  }

  override *pathTo(index: number): Task<Path> {
    const chain = [index];
    for (let depth = this.depths[index]; depth > 0; depth--)
      chain.push(yield* this.parentOf(chain[chain.length - 1], depth));
    return yield* this.follow(chain.reverse());
  }

  private get isExhausted(): boolean {
    return this.ledger.levels.at(-1)?.every(({ count }) => count === 0) ?? false;
  }

  private *resume(): Task<void> {
    this.ledger = this.archive.ledger() ?? { shards: yield* awaited(this.fleet.workers()), levels: [], findings: [] };
    this.depth = Math.max(0, this.ledger.levels.length - (this.isExhausted ? 2 : 1));
    this.notes.push(
      `searched in ${this.ledger.shards} ${this.ledger.shards === 1 ? "shard" : "shards"} on the cluster`,
    );
    if (this.states > 0) this.notes.push(`resumed from the checkpoint at ${this.states} states`);
    for (const { depth, evidence } of this.ledger.findings) this.absorb(evidence, depth);
    yield* this.settle();
  }

  /** Returns the limit that ended it, if one did. */
  private *explore(): Task<string | null> {
    const { plan, ledger } = this;
    if (this.stopped || this.isExhausted) return null;
    const { shards } = ledger;
    const { question, direct, reduction } = plan;
    const orders = {
      shards,
      question,
      direct,
      symmetry: reduction !== null,
      stem: this.stem,
    };
    yield* awaited(this.fleet.launch(Array.from({ length: shards }, (_, shard) => ({ ...orders, shard }))));

    while (!this.isExhausted) {
      const reports = yield* this.playLevel();
      const depth = ledger.levels.length - 1;
      for (const { evidence } of reports) if (this.absorb(evidence, depth)) ledger.findings.push({ depth, evidence });
      yield* this.settle();
      if (this.stopped) return null;
      const found = reports.reduce((sum, { count }) => sum + count, 0);
      if (found > 0 && depth >= plan.maxDepth) return `the depth limit of ${plan.maxDepth} was reached`;
      if (this.states + found > this.maxStates) return `the limit of ${this.maxStates} states was reached`;
      ledger.levels.push(reports.map(({ round, count }) => ({ round, count })));
      this.archive.commit(ledger);
      if (found > 0) this.depth = depth + 1;
    }
    return null;
  }

  /** Has every shard expand the last level. If one of them moves to another worker, they all start it again. */
  private *playLevel(): Task<Done[]> {
    const { hosts, ledger, fleet } = this;
    let round: string | null = null;
    const reports = new Map<number, Done>();
    while (reports.size < ledger.shards) {
      const present = hosts.flatMap((it) => it?.host ?? []);
      if (round === null && present.length === ledger.shards) {
        const name = randomBytes(8).toString("hex");
        yield* awaited(
          fleet.command(
            present.map((_, shard) => ({
              round: name,
              hosts: present,
              levels: ledger.levels.map((level) => level[shard]),
            })),
          ),
        );
        round = name;
      }
      this.showProgress();
      const news = yield* awaited(fleet.next());
      const current = news && hosts[news.shard];
      if (news?.kind === "ready") {
        // A worker that was paused may speak up after its job has gone to another.
        const stale = current && current.attempt > news.attempt;
        if (current) yield* awaited(fleet.dismiss(stale ? news.host : current.host));
        if (stale) continue;
        hosts[news.shard] = { ...news, states: 0, bytes: 0 };
        round = null;
        reports.clear();
      } else if (news?.kind === "progress" && current?.host === news.host) {
        Object.assign(current, { states: news.states, bytes: news.bytes });
      } else if (news?.kind === "done" && news.round === round) {
        reports.set(news.shard, news);
      }
    }
    return [...reports.values()].sort((a, b) => a.shard - b.shard);
  }

  private showProgress(): void {
    const hosts = this.hosts.flatMap((it) => it ?? []);
    const queue = this.ledger.levels.at(-1)?.reduce((sum, { count }) => sum + count, 0) ?? 0;
    const states = Math.max(
      this.states,
      hosts.reduce((sum, it) => sum + it.states, 0),
    );
    const detail = hosts.map(({ worker, states, bytes }) => `${worker}: ${states} in ${formatBytes(bytes)}`).join(", ");
    Object.assign(this.plan.activity, { states, depth: this.depth, queue, detail });
  }

  private remember(state: Int32Array, depth: number): number {
    const [index] = this.set.add(state, null, 1);
    this.depths[index] ??= depth;
    return index;
  }

  /** Takes in what a shard sighted. Returns whether any of it was new. */
  private absorb({ sightings, parcels }: Evidence, depth: number): boolean {
    const own = this.expander.observations;
    const summary = (): string => JSON.stringify([own.watches, own.bounds, own.enabled.map(Boolean)]);
    const before = summary();
    const indexOf = (index: number): number =>
      this.remember(this.parcels.unpack(Int32Array.from(parcels[index])), depth);
    const known = { watches: [...own.watches], bounds: [...own.bounds] };
    merge(own, renumbered(sightings, indexOf));
    // What an earlier level showed stays, as it is the shallower.
    for (const key of ["watches", "bounds"] as const) {
      for (const [i, index] of known[key].entries()) if (index >= 0) own[key][i] = index;
    }
    this.expander.news++;
    return summary() !== before;
  }

  private *parentOf(index: number, depth: number): Task<number> {
    const { expander, set } = this;
    const key = set.at(index);
    for (const [shard, part] of this.ledger.levels[depth - 1].entries()) {
      for (const parcel of this.archive.read(shard, part)) {
        const states = this.parcels.unpack(parcel);
        const count = states.length / set.width;
        for (let first = 0; first < count; first += LANES) {
          expander.revisit(states, first, Math.min(LANES, count - first));
          expander.emitLabelled();
          const found = this.successorStoredAs(key);
          if (found >= 0)
            return this.remember(
              expander.batch.copy(expander.origins.view[found] & 31, new Int32Array(set.width)),
              depth - 1,
            );
          yield;
        }
      }
    }
    throw this.lostTrace();
  }
}
