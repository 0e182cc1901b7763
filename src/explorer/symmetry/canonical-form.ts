// Picks one state of each orbit.
import { mix } from "../../compile/mix.ts";
import type { Fact, Permutation } from "./renaming.ts";
import type { SymmetryGroup } from "./symmetry-group.ts";

const NO_IDS: readonly number[] = [];

/** Ids in order, split into cells of those that nothing has told apart yet. A colour is where an id's cell starts. */
interface Partition {
  readonly order: Int32Array;
  readonly colours: Int32Array;
}

/**
 * Ids are sorted by what the state says about them, and then by what it says about
 * their neighbours. Ids that remain tied are either interchangeable, or are tried first in turn, and the least
 * result wins. Hashes only guide the sorting, so a collision costs time and never exactness.
 */
export class CanonicalForm {
  private readonly signatures: Int32Array;
  private readonly partitions: Partition[] = [];
  private readonly permutation: Permutation;
  private readonly exchange: Permutation;
  private readonly candidate: Int32Array;
  /** Facts about several ids: [hash, count, ...ids], one after another. */
  private readonly links: number[] = [];
  private linksLength = 0;
  private readonly isRanked: boolean;
  /** The ids put first on the way to the partition at hand, and on the way to the best result. */
  private readonly choices: number[] = [];
  private bestChoices: readonly number[] | null = null;
  private source: Int32Array = new Int32Array(0);
  private from = 0;
  private target: Int32Array = new Int32Array(0);
  private to = 0;

  constructor(private readonly group: SymmetryGroup) {
    this.isRanked = group.layout.slots.every(({ ranked }) => ranked);
    this.signatures = new Int32Array(group.count);
    this.permutation = group.identity();
    this.exchange = group.identity();
    this.candidate = new Int32Array(group.layout.width);
  }

  /** Writes the representative of `source[from..]` to `target[to..]`, which must lie elsewhere. */
  write(source: Int32Array, from: number, target: Int32Array, to: number): void {
    this.source = source;
    this.from = from;
    this.target = target;
    this.to = to;
    this.bestChoices = null;
    const partition = this.partitionAt(0);
    for (const { first, size } of this.group.sets) {
      for (let id = first; id < first + size; id++) {
        partition.order[id] = id;
        partition.colours[id] = first;
      }
    }
    this.readFacts();
    this.split(partition);
    this.search(0);
  }

  private partitionAt(depth: number): Partition {
    const { count } = this.group;
    this.partitions[depth] ??= { order: new Int32Array(count), colours: new Int32Array(count) };
    return this.partitions[depth];
  }

  private readFacts(): void {
    const { moving } = this.group;
    this.signatures.fill(0);
    this.linksLength = 0;
    for (let i = 0; i < moving.length; i++) {
      const { slot, family, indices, member, value } = moving[i];
      const code = slot.read(this.source, this.from);
      if (value !== null) this.noteAll(family, indices, value.factsOf(code));
      else if (code === 0) continue;
      else if (member !== null) this.noteAll(family, indices, member.renaming.factsOf(member.rank));
      else this.note(mix(family, slot.ranked ? code : this.group.layout.pool.terms.hashOf(code)), indices, NO_IDS);
    }
  }

  private noteAll(family: number, indices: readonly number[], facts: readonly Fact[]): void {
    for (const { hash, ids } of facts) this.note(mix(family, hash), indices, ids);
  }

  private note(hash: number, indices: readonly number[], ids: readonly number[]): void {
    const count = indices.length + ids.length;
    if (count === 1) this.signatures[ids.length === 1 ? ids[0] : indices[0]] += hash;
    if (count <= 1) return;
    const { links } = this;
    links[this.linksLength++] = hash;
    links[this.linksLength++] = count;
    for (const id of indices) links[this.linksLength++] = id;
    for (const id of ids) links[this.linksLength++] = id;
  }

  /** Splits each cell by `signatures`. Returns whether any cell was split. */
  private split({ order, colours }: Partition): boolean {
    const { signatures } = this;
    for (let i = 1; i < order.length; i++) {
      const id = order[i];
      let place = i;
      for (; place > colours[id] && signatures[order[place - 1]] > signatures[id]; place--)
        order[place] = order[place - 1];
      order[place] = id;
    }
    let changed = false;
    for (let i = 1; i < order.length; i++) {
      const id = order[i];
      if (colours[id] === i) continue;
      const colour = signatures[id] === signatures[order[i - 1]] ? colours[order[i - 1]] : i;
      changed ||= colour !== colours[id];
      colours[id] = colour;
    }
    return changed;
  }

  private refine(partition: Partition): void {
    const { links, signatures } = this;
    const { colours } = partition;
    if (this.linksLength === 0) return;
    do {
      signatures.fill(0);
      for (let at = 0; at < this.linksLength; at += 2 + links[at + 1]) {
        const first = at + 2;
        const end = first + links[at + 1];
        let hash = links[at];
        for (let i = first; i < end; i++) hash = mix(hash, 2 * colours[links[i]] + Number(links[i] === links[first]));
        for (let i = first; i < end; i++) signatures[links[i]] += mix(hash, i - at);
      }
    } while (this.split(partition));
  }

  private areTwins(a: number, b: number): boolean {
    const { exchange } = this;
    exchange[a] = b;
    exchange[b] = a;
    const twins = this.group.fixes(exchange, a, this.source, this.from);
    exchange[a] = a;
    exchange[b] = b;
    return twins;
  }

  /** Returns the depth at which to go on, which is a lesser one if the rest of this branch mirrors an earlier one. */
  private search(depth: number): number {
    const partition = this.partitionAt(depth);
    const { order, colours } = partition;
    this.refine(partition);
    let tied = 1;
    while (tied < order.length && (colours[order[tied]] === tied || this.areTwins(order[tied - 1], order[tied])))
      tied++;
    if (tied >= order.length) return this.offer(order, depth);

    const start = colours[order[tied]];
    const tried: number[] = [];
    for (let place = start; colours[order[place]] === start; place++) {
      const id = order[place];
      if (tried.some((other) => this.areTwins(other, id))) continue;
      tried.push(id);
      this.choices[depth] = id;
      this.putFirst(partition, place, this.partitionAt(depth + 1));
      const resume = this.search(depth + 1);
      if (resume < depth) return resume;
    }
    return depth;
  }

  private putFirst({ order, colours }: Partition, place: number, into: Partition): void {
    const start = colours[order[place]];
    into.order.set(order);
    into.colours.set(colours);
    into.order[start] = order[place];
    into.order[place] = order[start];
    for (let i = start + 1; colours[order[i]] === start; i++) into.colours[into.order[i]] = start + 1;
  }

  /** Whether the candidate comes before the best so far. Ids in the pool differ between machines, so those go by value. */
  private isLess(firstDiffering: number): boolean {
    const { candidate, target, to } = this;
    const { slots, pool } = this.group.layout;
    if (this.isRanked) return candidate[firstDiffering] < target[to + firstDiffering];
    const slot = slots.find((it) => it.read(candidate) !== it.read(target, to)) ?? slots[0];
    const [own, best] = [slot.read(candidate), slot.read(target, to)];
    return (slot.ranked ? own - best : pool.order(own, best)) < 0;
  }

  private offer(order: Int32Array, depth: number): number {
    const { permutation, candidate, target, to, bestChoices } = this;
    for (let place = 0; place < order.length; place++) permutation[order[place]] = place;
    if (depth === 0) {
      this.group.apply(permutation, this.source, this.from, target, to);
      return 0;
    }
    this.group.apply(permutation, this.source, this.from, candidate, 0);
    const differing = candidate.findIndex((word, i) => word !== target[to + i]);
    if (bestChoices !== null && differing < 0) return bestChoices.findIndex((id, level) => id !== this.choices[level]);
    if (bestChoices === null || this.isLess(differing)) {
      target.set(candidate, to);
      this.bestChoices = this.choices.slice(0, depth);
    }
    return depth;
  }
}
