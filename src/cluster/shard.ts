// One worker's part of a sharded search.
import type { Interpreter } from "../compile/interpreter.ts";
import { collectGarbage } from "../compile/memory.ts";
import { Expander } from "../explorer/explicit/expander.ts";
import { indicesIn } from "../explorer/explicit/observations.ts";
import type { Reduction } from "../explorer/explicit/search.ts";
import { scan } from "../explorer/explicit/thread-pool.ts";
import { StateSet } from "../explorer/storage/state-set.ts";
import { orbitReduction } from "../explorer/symmetry/orbits.ts";
import type { LevelStore } from "./level-store.ts";
import type { Command, Evidence, Letter, Post, ShardOrders } from "./messages.ts";
import { Outboxes } from "./outboxes.ts";
import { type Parcel, Parcels } from "./parcels.ts";

/** Words in a parcel of a level's file. Larger ones repeat fewer values, and are read in longer turns. */
const STORED_WORDS = 1 << 17;
/** A shard stops sending to a mailbox that holds this many letters, until it holds half as many. */
const LONGEST_BACKLOG = 64;
/** States expanded between two looks at the mailbox. More saves round trips, and lets mail pile up. */
const STATES_PER_TURN = 4096;
/** More often makes the progress line smoother, and loads Redis. */
const MILLISECONDS_BETWEEN_NEWS = 500;

/** Ends a round early, because a later command has come. */
class Superseded extends Error {}

/** One try at a level. */
interface Round extends Command {
  readonly outboxes: Outboxes;
  /** Parcels sent to each shard. */
  readonly sent: number[];
  ends: number;
  /** Parcels that the ends so far have announced, less those that have come. */
  awaited: number;
}

/** Holds the states whose hash falls to it, and expands them with the same engine as a local search. */
export class Shard {
  private readonly parcels: Parcels;
  private readonly reduction: Reduction | null;
  private set!: StateSet;
  private expander!: Expander;
  /** The rounds whose states the set has, in order. Null while it also has those of an unfinished round. */
  private held: string[] | null = null;
  private readonly unread: Letter[] = [];
  private lastNews = 0;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly orders: ShardOrders,
    private readonly store: LevelStore,
    private readonly post: Post,
  ) {
    this.parcels = new Parcels(interpreter.layout);
    this.reduction = orders.symmetry ? orbitReduction(interpreter, orders.question, orders.direct) : null;
  }

  /** Follows commands until it is dismissed. */
  async serve(): Promise<void> {
    for (;;) {
      if (this.unread.length === 0) this.unread.push(...(await this.post.receive(true)));
      const letter = this.unread.shift();
      if (letter?.kind === "dismissal") return;
      if (letter?.kind !== "command") continue;
      try {
        await this.play(letter.command);
      } catch (thrown) {
        if (!(thrown instanceof Superseded)) throw thrown;
      }
    }
  }

  private async play(command: Command): Promise<void> {
    const { width } = this.interpreter.layout;
    const rounds = command.levels.map(({ round }) => round);
    if (this.held?.join() !== rounds.join()) await this.rebuild(command);
    this.held = null;
    const outboxes = new Outboxes(this.parcels, width, command.hosts.length);
    const round: Round = { ...command, outboxes, sent: command.hosts.map(() => 0), ends: 0, awaited: 0 };
    const end = this.set.count;
    if (command.levels.length === 0) this.seed();
    for (let from = end - (command.levels.at(-1)?.count ?? 0); from < end; from += STATES_PER_TURN) {
      scan(this.expander, this.set, this.reduction, from, Math.min(end, from + STATES_PER_TURN), outboxes);
      await this.sendFull(round);
      await this.readMail(round, false);
    }

    outboxes.closeAll();
    await this.sendFull(round);
    const footprints = this.expander.sleep.footprints.seen;
    for (const [shard, host] of command.hosts.entries()) {
      await this.post.send(host, { kind: "end", round: command.round, parcels: round.sent[shard], footprints });
    }
    while (round.ends < command.hosts.length) await this.readMail(round, true);
    if (round.awaited !== 0) throw new Error("Redis lost a batch of states. Its maxmemory-policy must be noeviction.");

    const count = this.set.count - end;
    if (count > 0) this.store.write(this.orders.shard, command.round, this.parcelsFrom(end));
    this.held = [...rounds, command.round];
    await this.post.tell({ ...this.signature, kind: "done", round: command.round, count, evidence: this.evidence() });
  }

  private get signature(): { shard: number; host: string } {
    return { shard: this.orders.shard, host: this.post.host };
  }

  /** Starts again from the store. A new expander forgets which successors the abandoned round had sent. */
  private async rebuild({ levels }: Command): Promise<void> {
    const { interpreter, orders } = this;
    this.set = new StateSet(interpreter.layout.width, interpreter.memory);
    this.expander = new Expander(interpreter, orders.question, orders.direct, this.reduction?.verify);
    if (levels.length > 0) collectGarbage();
    for (const part of levels) {
      for (const parcel of this.store.read(orders.shard, part)) {
        this.add(this.parcels.unpack(parcel));
        await this.pause();
      }
    }
    if (this.set.count !== levels.reduce((sum, { count }) => sum + count, 0))
      throw new Error("a shard came back from the store with other states");
  }

  private add(states: Int32Array): void {
    this.set.add(states, null, states.length / this.set.width);
  }

  private seed(): void {
    const { shard, shards } = this.orders;
    for (const state of this.interpreter.initialStates()) {
      const key = this.reduction?.keysOf(state, 1).subarray(0, state.length) ?? state;
      if (this.parcels.ownerOf(key, 0, shards) === shard) this.add(key);
    }
  }

  private async sendFull(round: Round): Promise<void> {
    for (const { shard, states, arrivals } of round.outboxes.full.splice(0)) {
      if (shard === this.orders.shard) {
        this.set.add(states, arrivals, arrivals.length);
        continue;
      }
      const host = round.hosts[shard];
      const letter: Letter = { kind: "states", round: round.round, parcel: this.parcels.pack(states), arrivals };
      round.sent[shard]++;
      if ((await this.post.send(host, letter)) < LONGEST_BACKLOG) continue;
      // It keeps reading while it waits, or two shards could wait for each other.
      while ((await this.post.backlog(host)) > LONGEST_BACKLOG / 2) await this.readMail(round, true);
    }
  }

  private async readMail(round: Round, wait: boolean): Promise<void> {
    this.unread.push(...(await this.post.receive(wait && this.unread.length === 0)));
    for (let [letter] = this.unread; letter; [letter] = this.unread) {
      if (letter.kind === "command" || letter.kind === "dismissal") throw new Superseded();
      this.unread.shift();
      if (letter.round !== round.round) continue;
      if (letter.kind === "states") {
        this.set.add(this.parcels.unpack(letter.parcel), letter.arrivals, letter.arrivals.length);
        round.awaited--;
      } else {
        this.expander.sleep.footprints.absorb(letter.footprints);
        round.awaited += letter.parcels;
        round.ends++;
      }
    }
    await this.pause();
  }

  private async pause(): Promise<void> {
    const { memory } = this.interpreter;
    if (!memory.allows(0)) throw memory.exhausted();
    if (performance.now() - this.lastNews < MILLISECONDS_BETWEEN_NEWS) return;
    this.lastNews = performance.now();
    await this.post.tell({ ...this.signature, kind: "progress", states: this.set.count, bytes: memory.used });
  }

  private *parcelsFrom(first: number): Generator<Parcel> {
    const { list, count, width } = this.set;
    const step = Math.ceil(STORED_WORDS / width);
    for (let from = first; from < count; from += step) {
      yield this.parcels.pack(list.view.subarray(from * width, Math.min(count, from + step) * width));
    }
  }

  private evidence(): Evidence {
    const { observations } = this.expander;
    return {
      sightings: observations,
      parcels: Object.fromEntries(
        indicesIn(observations).map((index) => [index, [...this.parcels.pack(this.set.at(index))]]),
      ),
    };
  }
}
