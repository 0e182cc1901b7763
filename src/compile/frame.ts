// The state that functions are being run on, and the assignments of the branch at hand.
import type { Members, Packed, Slot, SlotSearch } from "./layout.ts";

/** Is told what an answer depends on. */
export interface Observer {
  read(slot: Slot): void;
  /** Whether any of the slots has one of the codes, as a single question. */
  search(search: SlotSearch, found: boolean): void;
  /** The guards of an action have passed. */
  enabled?(): void;
}

/** The side of a frame that holds the state before the step. The other side is at `width`. */
export const BEFORE = 0;

export class Frame {
  /** The state before the step, then the state after it, and then a word of flags that last for one branch. */
  readonly words: Int32Array;
  /** Masks of the bits that this branch has assigned, and of those that were read since `load`. */
  readonly written: Int32Array;
  readonly read: Int32Array;
  observer: Observer | null = null;
  /** For each write: the word, what it held, and its mask in `written`. */
  private readonly trail: number[] = [];
  /** A point for `undo` to go back to. */
  mark = 0;

  constructor(readonly width: number) {
    this.words = new Int32Array(2 * width + 1);
    this.written = new Int32Array(width + 1);
    this.read = new Int32Array(width);
  }

  load(states: Int32Array, offset = 0): void {
    const { words, width } = this;
    for (let word = 0; word < width; word++) {
      words[word] = words[width + word] = states[offset + word];
      this.written[word] = this.read[word] = 0;
    }
    this.mark = words[2 * width] = 0;
  }

  flag(number: number): number {
    return (this.words[2 * this.width] >>> number) & 1;
  }

  stateAt(side: number): Packed {
    return this.words.slice(side, side + this.width);
  }

  code(slot: Slot, side: number): number {
    const { word, shift, mask } = slot;
    if (side === BEFORE || (this.written[word] & (mask << shift)) === 0) {
      this.read[word] |= mask << shift;
      this.observer?.read(slot);
    }
    return (this.words[side + word] >>> shift) & mask;
  }

  /** The bits of one of a set's words, with its first member lowest. */
  bits({ segments, slots }: Members, segment: number, side: number): number {
    const { word, shift, mask, firstRank, count } = segments[segment];
    this.read[word] |= mask;
    if (this.observer) for (let rank = firstRank; rank < firstRank + count; rank++) this.code(slots[rank], side);
    return ((this.words[side + word] & mask) >>> shift) | 0;
  }

  /** Appends the ranks of a set's members. */
  members(place: Members, side: number, ranks: number[]): number[] {
    for (let segment = 0; segment < place.segments.length; segment++) {
      const last = place.segments[segment].firstRank + 31;
      for (let rest = this.bits(place, segment, side); rest !== 0; rest &= rest - 1)
        ranks.push(last - Math.clz32(rest & -rest));
    }
    return ranks;
  }

  search(search: SlotSearch): boolean {
    let found = false;
    for (const slot of search.slots) {
      this.read[slot.word] |= slot.mask << slot.shift;
      found ||= search.codes.includes(slot.read(this.words));
    }
    this.observer?.search(search, found);
    return found;
  }

  write(word: number, mask: number, bits: number): void {
    const { trail, words, written, mark } = this;
    const at = this.width + word;
    trail[mark] = word;
    trail[mark + 1] = words[at];
    trail[mark + 2] = written[word];
    this.mark = mark + 3;
    words[at] = (words[at] & ~mask) | bits;
    written[word] |= mask;
  }

  /** Gives a set the members that it had before the step. */
  restore({ segments }: Members): void {
    for (const { word, mask } of segments) {
      if ((this.written[word] & mask) === 0) continue;
      this.write(word, mask, this.words[word] & mask);
      this.written[word] &= ~mask;
    }
  }

  undo(mark: number): void {
    const { trail } = this;
    for (let at = this.mark - 3; at >= mark; at -= 3) {
      this.words[this.width + trail[at]] = trail[at + 1];
      this.written[trail[at]] = trail[at + 2];
    }
    this.mark = mark;
  }
}
