// The links of one network: what they hold, and what they can deliver.
import { remark } from "../../model/hooks.ts";
import { equal, type Fairness, int, range, type Shape, valuesOf } from "../../model/index.ts";
import { checkCount, checkFlags, checkKeys, checkOneOf, verdict } from "../options.ts";
import { bitChannel, type Channel, queueChannel } from "./channels.ts";
import type { Link, Roster } from "./roster.ts";
import type { Step, Variables } from "./state.ts";

/** The links between every two processes. By default they are reliable, asynchronous and unordered. */
export interface NetworkOptions<M> {
  /** For traces. Each of several networks needs one. */
  readonly name?: string;
  /** A message travels on the first network that carries it. Default: every message. */
  readonly carries?: (message: M) => boolean;
  /** The most messages in flight on one link. Default: one copy of each possible message. */
  readonly capacity?: number;
  /**
   * What a send to a full link does. "error", the default, ends the check with a trace. "wait" disables the step.
   * "merge" lets a copy that is in flight stand for both, and is an error if there is none.
   */
  readonly whenFull?: "error" | "wait" | "merge";
  /** Delivers in the order of sending. It needs a `capacity`. */
  readonly fifo?: boolean;
  /** Adds the recurring fault class "loss". A fair-lossy link delivers a message that is sent again and again. */
  readonly loss?: "none" | "lossy" | "fair-lossy";
  /** Adds the recurring fault class "duplication". */
  readonly duplicating?: boolean;
  /** A message takes from 1 to this many ticks. */
  readonly delay?: number;
}

/** The deliveries on a link that share one fairness condition. */
export interface Delivery<M> {
  readonly label: string;
  readonly fair: Fairness;
  packets(s: Variables, link: Link, ready: (message: M) => boolean): readonly unknown[];
}

interface Aged<M> {
  readonly message: M;
  readonly age: number;
}

const OPTIONS = ["name", "carries", "capacity", "whenFull", "fifo", "loss", "duplicating", "delay"];
/** Each possible message can cost a bit and an action on every link. */
const MOST_MESSAGES = 1024;

function checkNetwork<M>(options: NetworkOptions<M>): void {
  checkKeys(options, OPTIONS, "a network");
  checkFlags(options, ["fifo", "duplicating"], "a network");
  const { capacity, delay, fifo, whenFull = "error", loss = "none" } = options;
  if (capacity !== undefined) checkCount(capacity, 1, "a network's capacity");
  if (delay !== undefined) checkCount(delay, 1, "a network's delay");
  if (fifo && capacity === undefined) throw new Error("a FIFO network needs a capacity");
  checkOneOf(whenFull, ["error", "wait", "merge"], "a network's whenFull");
  checkOneOf(loss, ["none", "lossy", "fair-lossy"], "a network's loss");
}

/** The channels of one network. A packet is a message, with its age in ticks if the network has a delay. */
export class Network<M> {
  readonly name: string;
  /** By receiver. One that takes no messages has none. */
  private readonly channels: Channel[] = [];

  constructor(
    readonly options: NetworkOptions<M>,
    private readonly roster: Roster<unknown, M>,
  ) {
    checkNetwork(options);
    this.name = options.name ?? "network";
    for (const { code, members } of roster.kinds) {
      if (!code.message) continue;
      const channel = this.channelOf(code.message);
      for (const to of members) this.channels[to] = channel;
    }
  }

  shape(): Shape {
    const { roster } = this;
    const links = roster.table((code) => this.channels[roster.all.find((p) => roster.codeOf(p) === code) ?? -1]?.shape);
    return roster.table(() => links);
  }

  carries(message: M): boolean {
    const { carries } = this.options;
    return !carries || verdict(carries(message), "carries");
  }

  messageOf(packet: unknown): M {
    return this.options.delay === undefined ? (packet as M) : (packet as Aged<M>).message;
  }

  packets(s: Variables, link: Link): unknown[] {
    const channel = this.channels[link.to];
    return channel ? [...channel.contents(this.held(s, link))] : [];
  }

  note({ emit }: Step, event: "send" | "receive" | "lose", { from, to }: Link, message: M): void {
    const ends = { ...this.roster.mention("from", from), ...this.roster.mention("to", to) };
    emit({ event, ...ends, message, ...(this.options.name === undefined ? {} : { network: this.name }) });
  }

  put(step: Step, link: Link, message: M, age = 0): void {
    this.putPacket(step, link, this.options.delay === undefined ? message : { message, age });
  }

  remove({ next }: Step, link: Link, packet: unknown): void {
    this.hold(next, link, this.channels[link.to].remove(this.held(next, link), packet));
  }

  /** Without a test, drops every message. */
  drop({ next }: Pick<Step, "next">, link: Link, unwanted?: (message: M) => boolean): void {
    const channel = this.channels[link.to];
    if (!channel) return;
    const held = this.held(next, link);
    const kept = unwanted ? channel.without(held, (it) => unwanted(this.messageOf(it))) : channel.clear(held);
    if (kept !== held) this.hold(next, link, kept);
  }

  /** The packets that could leave the link next, whatever their age. */
  front(s: Variables, link: Link): unknown[] {
    return this.packets(s, link).slice(0, this.options.fifo ? 1 : undefined);
  }

  /** A fair-lossy link loses only what it could deliver, or a message that was always lost early would never be owed. */
  losable(s: Variables, link: Link): unknown[] {
    return this.options.loss === "fair-lossy" ? this.front(s, link).filter(this.arrived) : this.packets(s, link);
  }

  /** The messages that have used up their delay. */
  due(s: Variables, link: Link): M[] {
    const late = this.front(s, link).filter((it) => (it as Aged<M>).age === this.options.delay);
    return late.map((it) => this.messageOf(it));
  }

  /** Whether a tick would make a packet older. */
  canAge(s: Variables, link: Link): boolean {
    return (this.packets(s, link) as Aged<M>[]).some(({ age }) => age !== this.options.delay);
  }

  /** Lets one tick pass. Returns whether any packet grew older. */
  age(step: Step, link: Link): boolean {
    const { delay = 0 } = this.options;
    const packets = this.packets(step.next, link) as Aged<M>[];
    if (packets.every(({ age }) => age === delay)) return false;
    this.drop(step, link);
    // Waiting for room here would stop the clock.
    for (const { message, age } of packets)
      this.putPacket(step, link, { message, age: Math.min(age + 1, delay) }, false);
    return true;
  }

  /** Fairness must be to each message: fairness to the link would let newer messages overtake one for ever. */
  deliveries(shape: Shape): Delivery<M>[] {
    const { arrived } = this;
    const { capacity, fifo, loss } = this.options;
    if (capacity === undefined || loss === "fair-lossy") {
      return this.messages(shape).map((message) => {
        const copies = this.packetsOf(message).filter(arrived);
        const present = (s: Variables, link: Link, packet: unknown): boolean =>
          fifo ? equal(this.front(s, link), [packet]) : this.channels[link.to].has(this.held(s, link), packet);
        return {
          label: labelOf(message),
          fair: loss === "fair-lossy" ? "strong" : "weak",
          packets(s, link, ready) {
            const found = copies.filter((it) => present(s, link, it));
            return found.length > 0 && ready(message) ? found : [];
          },
        };
      });
    }
    // Every message becomes the oldest in the end, so only that one need be forced.
    const waiting: Delivery<M>["packets"] = (s, link, ready) =>
      this.front(s, link).filter((it) => arrived(it) && ready(this.messageOf(it)));
    const oldest: Delivery<M> = { label: "", fair: "weak", packets: (...args) => waiting(...args).slice(0, 1) };
    const newer: Delivery<M> = { label: "overtaking", fair: "none", packets: (...args) => waiting(...args).slice(1) };
    return fifo || capacity === 1 ? [oldest] : [oldest, newer];
  }

  private readonly arrived = (packet: unknown): boolean =>
    this.options.delay === undefined || (packet as Aged<M>).age > 0;

  private putPacket({ next, choose }: Step, link: Link, packet: unknown, canWait = true): void {
    const { whenFull, capacity } = this.options;
    const held = this.held(next, link);
    const added = this.channels[link.to].add(held, packet);
    if (added !== null) this.hold(next, link, added);
    else if (whenFull === "wait" && canWait) {
      this.remarkFull("a step waited for room on a full link");
      choose([]);
    } else if (whenFull === "merge" && this.channels[link.to].has(held, packet)) {
      this.remarkFull("a message was merged with a copy in flight");
    } else {
      const [from, to] = [link.from, link.to].map((p) => this.roster.nameOf(p));
      const reason = capacity === undefined ? "a copy is in flight" : `its capacity is ${capacity}`;
      throw new Error(
        `the channel from ${from} to ${to} of "${this.name}" is full: it cannot take ` +
          `${JSON.stringify(this.messageOf(packet))}, since ${reason}. Give the network more capacity, or set whenFull.`,
      );
    }
  }

  private remarkFull(what: string): void {
    const { name, whenFull } = this.options;
    const network = name === undefined ? "the network" : `the network "${name}"`;
    remark(`${network} has whenFull: "${whenFull}", and ${what}. Runs with more messages in flight were left out.`);
  }

  private channelOf(message: Shape): Channel {
    const { capacity, delay } = this.options;
    const packet = delay === undefined ? message : { message, age: int(0, delay) };
    if (capacity !== undefined) return queueChannel(packet, capacity);
    const packets = this.messages(message).flatMap((it) => this.packetsOf(it));
    return bitChannel(packet, packets);
  }

  private held(s: Variables, { from, to }: Link): unknown {
    return this.roster.get(this.roster.get(s.channels[this.name], from), to);
  }

  private hold(next: Variables, { from, to }: Link, held: unknown): void {
    this.roster.set(this.roster.get(next.channels[this.name], from), to, held);
  }

  private packetsOf(message: M): unknown[] {
    const { delay } = this.options;
    return delay === undefined ? [message] : range(delay + 1).map((age) => ({ message, age }));
  }

  private messages(shape: Shape): M[] {
    const all: M[] = [];
    for (const message of valuesOf(shape)) {
      if (all.push(message as M) <= MOST_MESSAGES) continue;
      throw new Error(
        `"${this.name}" has over ${MOST_MESSAGES} possible messages, so it needs a capacity and cannot be fair-lossy`,
      );
    }
    return all.filter((message) => this.carries(message));
  }
}

/** A message as part of an action's name. Strings keep their quotes where they could be taken for something else. */
function labelOf(message: unknown): string {
  return JSON.stringify(message).replace(/"(?!(?:true|false|null)")([A-Za-z_]\w*)"/g, "$1");
}
