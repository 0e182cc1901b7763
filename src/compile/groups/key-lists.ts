// Lists the keys of each row's collection, for a search or a choice. Most members of a set fail a test whatever the
// state, and once that is known of one it is passed over.
import type { Members } from "../layout.ts";
import { lengthened } from "../memory.ts";
import { strideOf } from "../values/tags.ts";
import { HEAD, LENGTH, TAG, type TermStore } from "../values/term-store.ts";
import type { Groups } from "./groups.ts";
import { operandIn, type Rows, stateIn } from "./rows.ts";

/** The largest table of keys to pass over. More trades memory for speed on sets with very many different members. */
const MOST_PASSED = 1 << 15;
/** A table has this many places for each key, since two keys that share one push each other out. */
const PLACES_PER_KEY = 16;

/** The keys that are known to make no difference at one node. It may forget some. */
class PassedKeys {
  table = new Int32Array(32);
  private count = 0;

  add(key: number): void {
    if (++this.count * PLACES_PER_KEY > this.table.length && this.table.length < MOST_PASSED) {
      const known = this.table;
      this.table = new Int32Array(2 * known.length);
      for (const it of known) if (it !== 0) this.table[placeOf(it, Math.clz32(this.table.length) + 1)] = it;
    }
    this.table[placeOf(key, Math.clz32(this.table.length) + 1)] = key;
  }
}

function placeOf(key: number, shift: number): number {
  return Math.imul(key, 0x9e3779b1) >>> shift;
}

/** An item for each row of a group and each key of it that matters. A member of a set of bits is its rank plus one. */
export class KeyList {
  count = 0;
  rows: Int32Array = new Int32Array(64);
  keys: Int32Array = new Int32Array(64);
  /** In a search, what the callback gave. */
  answers: Int32Array = new Int32Array(64);
  /** For each row of the group, where its items end. */
  ends: Int32Array = new Int32Array(64);

  ensure(count: number): void {
    if (count <= this.rows.length) return;
    this.rows = lengthened(this.rows, count);
    this.keys = lengthened(this.keys, count);
    this.answers = lengthened(this.answers, count);
  }
}

export class KeyLists {
  /** A list is in use until it is released, and searches nest. */
  private readonly lists: KeyList[] = [];
  private inUse = 0;
  // By node. For a set of bits, each of its words has three numbers: where it is, a mask of the members
  // that may matter, and what turns a bit into a key.
  private readonly passedKeys = new Map<number, PassedKeys>();
  private readonly wantedBits = new Map<number, Int32Array>();

  constructor(
    private readonly terms: TermStore,
    private readonly rows: Rows,
    private readonly groups: Groups,
  ) {}

  /** For a collection in the pool. */
  ofTerms(node: number, at: number, constant: number, from: number, to: number): KeyList {
    if (!this.passedKeys.has(node)) this.passedKeys.set(node, new PassedKeys());
    const { table } = this.passedKeys.get(node) as PassedKeys;
    const shift = Math.clz32(table.length) + 1;
    const list = this.begin(to - from);
    const { words } = this.rows;
    const { items } = this.groups;
    const terms = this.terms.words;
    let count = 0;
    for (let i = from; i < to; i++) {
      const row = items[i];
      const id = operandIn(words, row, at, constant);
      const stride = strideOf(terms[id + TAG]) || 1;
      const end = id + HEAD + terms[id + LENGTH];
      list.ensure(count + end - id);
      const { rows, keys } = list;
      for (let item = id + HEAD; item < end; item += stride) {
        const key = terms[item];
        const differs = table[placeOf(key, shift)] ^ key;
        rows[count] = row;
        keys[count] = key;
        count += (differs | (0 - differs)) >>> 31;
      }
      list.ends[i - from] = count;
    }
    list.count = count;
    return list;
  }

  /** For a set of bits. */
  ofBits(node: number, place: Members, side: number, from: number, to: number): KeyList {
    const { segments } = place;
    if (!this.wantedBits.has(node))
      this.wantedBits.set(
        node,
        Int32Array.from(segments.flatMap(({ word, mask, shift, firstRank }) => [word, mask, firstRank + 32 - shift])),
      );
    const wanted = this.wantedBits.get(node) as Int32Array;
    const list = this.begin(to - from);
    const { words } = this.rows;
    const { items } = this.groups;
    const { ends } = list;
    const most = place.slots.length;
    this.rows.noteRead(place);
    let { rows, keys } = list;
    let count = 0;
    for (let i = from; i < to; i++) {
      const row = items[i];
      const state = stateIn(words, row, side);
      if (count + most > keys.length) {
        list.ensure(count + most);
        ({ rows, keys } = list);
      }
      for (let at = 0; at < wanted.length; at += 3) {
        for (let rest = words[state + wanted[at]] & wanted[at + 1]; rest !== 0; rest &= rest - 1) {
          rows[count] = row;
          keys[count++] = wanted[at + 2] - Math.clz32(rest & (0 - rest));
        }
      }
      ends[i - from] = count;
    }
    list.count = count;
    return list;
  }

  /** From now on this key is left out of the node's lists. */
  passOver(node: number, place: Members | null, key: number): void {
    if (place === null) this.passedKeys.get(node)?.add(key);
    else {
      const { word, shift } = place.slots[key - 1];
      const segment = place.segments.findIndex((it) => it.word === word);
      (this.wantedBits.get(node) as Int32Array)[3 * segment + 1] &= ~(1 << shift);
    }
  }

  /** Frees the latest list. */
  release(): void {
    this.inUse--;
  }

  /** A walk that was cut off may have left lists in use. */
  reset(): void {
    this.inUse = 0;
  }

  private begin(rows: number): KeyList {
    if (this.inUse === this.lists.length) this.lists.push(new KeyList());
    const list = this.lists[this.inUse++];
    list.ends = lengthened(list.ends, rows);
    return list;
  }
}
