// Packs states so that another process can read them.
import type { Layout, Slot } from "../compile/layout.ts";
import { mix } from "../compile/mix.ts";

/**
 * States in a form that another process can read: [count, words of the glossary, ...glossary, ...states].
 *
 * The id of an interned value means nothing elsewhere, so a parcel spells out each value that it uses, and its states
 * refer to those by position. A glossary entry is [tag, length, ...items], and refers only to earlier entries.
 */
export type Parcel = Int32Array;

const HEAD = 2;
/** The tag of an entry that says which step first made a class of Records: [class, action, ...state]. */
const ORIGIN = -1;

export class Parcels {
  private readonly interned: readonly Slot[];
  private readonly scratch: Int32Array;

  constructor(private readonly layout: Layout) {
    this.interned = layout.slots.filter(({ ranked }) => !ranked);
    this.scratch = new Int32Array(layout.width);
  }

  /** Which of `shards` holds the state at `offset`. It depends on values alone, so every process agrees. */
  ownerOf(states: Int32Array, offset: number, shards: number): number {
    const { scratch, interned } = this;
    for (let word = 0; word < scratch.length; word++) scratch[word] = states[offset + word];
    for (let i = 0; i < interned.length; i++) {
      interned[i].write(scratch, this.layout.pool.terms.hashOf(interned[i].read(scratch)) & interned[i].mask);
    }
    let hash = 0x1b873593;
    for (let word = 0; word < scratch.length; word++) hash = mix(hash, scratch[word]);
    return ((hash >>> 16) * shards) >>> 16;
  }

  pack(states: Int32Array): Parcel {
    const { pool, width } = this.layout;
    const glossary: number[] = [];
    const positions = new Map<number, number>();
    let entries = 0;
    const enter = (tag: number, items: ArrayLike<number>): number => {
      glossary.push(tag, items.length);
      for (let i = 0; i < items.length; i++) glossary.push(items[i]);
      return entries++;
    };
    const positionOf = (id: number): number => {
      let position = positions.get(id);
      if (position !== undefined) return position;
      const [tag, items] = [pool.terms.tagOf(id), pool.terms.itemsOf(id)];
      position = enter(tag, pool.isCompound(tag) ? items.map(positionOf) : items);
      positions.set(id, position);
      const origin = pool.originOf(id);
      if (origin) enter(ORIGIN, [position, origin[0], ...this.translated(origin.slice(1), positionOf)]);
      return position;
    };
    const body = this.interned.length === 0 ? states : this.translated(states.slice(), positionOf);
    const parcel = new Int32Array(HEAD + glossary.length + body.length);
    parcel.set([states.length / width, glossary.length]);
    parcel.set(glossary, HEAD);
    parcel.set(body, HEAD + glossary.length);
    return parcel;
  }

  /** The states, end to end. It reuses the parcel's memory. */
  unpack(parcel: Parcel): Int32Array {
    const { pool } = this.layout;
    const end = HEAD + parcel[1];
    const ids: number[] = [];
    const idAt = (position: number): number => ids[position];
    for (let at = HEAD; at < end; at += 2 + parcel[at + 1]) {
      const [tag, items] = [parcel[at], parcel.subarray(at + 2, at + 2 + parcel[at + 1])];
      if (tag === ORIGIN) pool.noteOrigin(ids[items[0]], () => [items[1], ...this.translated(items.slice(2), idAt)]);
      ids.push(tag === ORIGIN ? 0 : pool.intern(tag, [...(pool.isCompound(tag) ? items.map(idAt) : items)]));
    }
    return this.translated(parcel.subarray(end), idAt);
  }

  private translated(states: Int32Array, translate: (code: number) => number): Int32Array {
    for (const slot of this.interned) {
      for (let at = 0; at < states.length; at += this.layout.width)
        slot.write(states, translate(slot.read(states, at)), at);
    }
    return states;
  }
}
