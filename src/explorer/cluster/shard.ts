import { LANES } from "../../compile/batch.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import { collectGarbage } from "../../compile/memory.ts";
import { Expander } from "../expander.ts";
import type { Reduction } from "../search.ts";
import { indicesIn } from "../sightings.ts";
import { StateSet } from "../state-set.ts";
import { orbitReduction } from "../symmetry/orbits.ts";
import type { LevelStore } from "./level-store.ts";
import type { Command, Evidence, Letter, Post, ShardOrders } from "./messages.ts";
import { type Parcel, Parcels } from "./parcels.ts";

/** Words in a parcel of successors. */
const PARCEL_WORDS = 1 << 15;
/** A shard stops sending to a mailbox that holds this many letters, until it holds half as many. */
const LONGEST_BACKLOG = 64;
/** States expanded between two looks at the mailbox. */
const STATES_PER_TURN = 4096;
const MILLISECONDS_BETWEEN_NEWS = 500;

/** Ends a round early, because a later command has come. */
class Superseded extends Error {}

/** One try at a level. */
interface Round extends Command {
  readonly outboxes: { readonly states: Int32Array; length: number; readonly full: Int32Array[]; sent: number }[];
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
    const outboxes = command.hosts.map(() => ({
      states: new Int32Array(Math.ceil(PARCEL_WORDS / width) * width),
      length: 0,
      full: [],
      sent: 0,
    }));
    const round: Round = { ...command, outboxes, ends: 0, awaited: 0 };
    const end = this.set.count;
    if (command.levels.length === 0) this.seed();
    for (let from = end - (command.levels.at(-1)?.count ?? 0); from < end; from += STATES_PER_TURN) {
      this.expand(round, from, Math.min(end, from + STATES_PER_TURN));
      await this.sendFull(round);
      await this.readMail(round, false);
    }

    for (const outbox of round.outboxes)
      if (outbox.length > 0) outbox.full.push(outbox.states.subarray(0, outbox.length));
    await this.sendFull(round);
    for (const [shard, host] of command.hosts.entries()) {
      await this.post.send(host, { kind: "end", round: command.round, parcels: round.outboxes[shard].sent });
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
    this.set.number(states, states.length / this.set.width);
  }

  private seed(): void {
    const { shard, shards } = this.orders;
    for (const state of this.interpreter.initialStates()) {
      const key = this.reduction?.keysOf(state, 1).subarray(0, state.length) ?? state;
      if (this.parcels.ownerOf(key, 0, shards) === shard) this.add(key);
    }
  }

  private expand({ outboxes }: Round, from: number, to: number): void {
    const { expander, set, parcels } = this;
    const { width } = set;
    expander.count = 0;
    for (let first = from; first < to; first += LANES) {
      expander.visit(set.list.view, first, Math.min(LANES, to - first), first);
      expander.emitNovel();
    }
    const keys = this.reduction?.keysOf(expander.out.view, expander.count) ?? expander.out.view;
    for (let at = 0; at < expander.count * width; at += width) {
      const outbox = outboxes[parcels.ownerOf(keys, at, outboxes.length)];
      for (let word = 0; word < width; word++) outbox.states[outbox.length++] = keys[at + word];
      if (outbox.length < outbox.states.length) continue;
      outbox.full.push(outbox.states.slice());
      outbox.length = 0;
    }
  }

  private async sendFull(round: Round): Promise<void> {
    for (const [shard, outbox] of round.outboxes.entries()) {
      const host = round.hosts[shard];
      for (const states of outbox.full.splice(0)) {
        if (shard === this.orders.shard) {
          this.add(states);
          continue;
        }
        outbox.sent++;
        if (
          (await this.post.send(host, { kind: "states", round: round.round, parcel: this.parcels.pack(states) })) <
          LONGEST_BACKLOG
        )
          continue;
        // It keeps reading while it waits, or two shards could wait for each other.
        while ((await this.post.backlog(host)) > LONGEST_BACKLOG / 2) await this.readMail(round, true);
      }
    }
  }

  private async readMail(round: Round, wait: boolean): Promise<void> {
    this.unread.push(...(await this.post.receive(wait && this.unread.length === 0)));
    for (let [letter] = this.unread; letter; [letter] = this.unread) {
      if (letter.kind === "command" || letter.kind === "dismissal") throw new Superseded();
      this.unread.shift();
      if (letter.round !== round.round) continue;
      if (letter.kind === "states") this.add(this.parcels.unpack(letter.parcel));
      else round.ends++;
      round.awaited += letter.kind === "end" ? letter.parcels : -1;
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
    const step = Math.ceil((4 * PARCEL_WORDS) / width);
    for (let from = first; from < count; from += step) {
      yield this.parcels.pack(list.view.subarray(from * width, Math.min(count, from + step) * width));
    }
  }

  private evidence(): Evidence {
    const { sightings } = this.expander;
    return {
      sightings,
      parcels: Object.fromEntries(
        indicesIn(sightings).map((index) => [index, [...this.parcels.pack(this.set.at(index))]]),
      ),
    };
  }
}
