// Which keys a search must look at. Most members of a set fail a test whatever the state, and once that is known they
// are passed over at the cost of one byte each.
import type { Frame } from "../frame.ts";
import type { Members } from "../layout.ts";
import { strideOf } from "../values/tags.ts";
import { HEAD, LENGTH, TAG, type TermStore } from "../values/term-store.ts";

/** Keys get small numbers up to here. More trades memory for speed on sets with very many different members. */
const MOST_NUMBERED = 1 << 14;
/** Collections whose numbered keys are kept. It covers those that the actions of one state search. */
const LISTS = 16;

/** The keys of one collection, and a small number for each. */
export interface KeyList {
  id: number;
  count: number;
  keys: Int32Array;
  numbers: Int32Array;
}

const emptyList = (): KeyList => ({ id: 0, count: 0, keys: new Int32Array(16), numbers: new Int32Array(16) });

export class Searches {
  private readonly numbers = new Map<number, number>();
  private readonly lists = Array.from({ length: LISTS }, emptyList);
  private readonly ranks = emptyList();
  private readonly irrelevant = new Map<number, Uint8Array>();

  constructor(private readonly terms: TermStore) {}

  /** It is good until the next call. The number zero is for keys that came too late to get one. */
  keysOf(id: number): KeyList {
    const list = this.lists[Math.imul(id, 0x9e3779b1) >>> 28];
    if (list.id === id) return list;
    const words = this.terms.holding(id);
    const stride = strideOf(words[id + TAG]);
    list.id = id;
    list.count = words[id + LENGTH] / stride;
    if (list.count > list.keys.length)
      [list.keys, list.numbers] = [new Int32Array(2 * list.count), new Int32Array(2 * list.count)];
    for (let i = 0; i < list.count; i++) {
      const key = words[id + HEAD + i * stride];
      list.keys[i] = key;
      list.numbers[i] = this.numbers.get(key) ?? this.number(key);
    }
    return list;
  }

  membersOf(frame: Frame, place: Members, side: number): KeyList {
    const list = this.ranks;
    if (place.slots.length > list.keys.length)
      [list.keys, list.numbers] = [new Int32Array(place.slots.length), new Int32Array(place.slots.length)];
    const { keys, numbers } = list;
    let count = 0;
    for (let segment = 0; segment < place.segments.length; segment++) {
      const last = place.segments[segment].firstRank + 31;
      for (let rest = frame.bits(place, segment, side); rest !== 0; rest &= rest - 1) {
        keys[count] = last - Math.clz32(rest & -rest);
        numbers[count] = keys[count++] + 1;
      }
    }
    list.count = count;
    return list;
  }

  /** For a search's node: which numbers it may pass over. Those beyond the end are not known. */
  irrelevantTo(node: number): Uint8Array {
    return this.irrelevant.get(node) ?? NOTHING_KNOWN;
  }

  passOver(node: number, number: number): void {
    if (number === 0) return;
    let known = this.irrelevantTo(node);
    if (number >= known.length) {
      const longer = new Uint8Array(2 * number);
      longer.set(known);
      known = longer;
      this.irrelevant.set(node, known);
    }
    known[number] = 1;
  }

  private number(key: number): number {
    if (this.numbers.size >= MOST_NUMBERED) return 0;
    return this.numbers.set(key, this.numbers.size + 1).size;
  }
}

const NOTHING_KNOWN = new Uint8Array(0);
