// The branches that a group walk has under way, and the steps that read and write them. Each step is a small loop over
// a group, which the processor predicts well and V8 optimises early.
import { LIMITS } from "../../model/limits.ts";
import { laneCount } from "../diagrams/batch.ts";
import { BEFORE } from "../frame.ts";
import type { Layout, Members, SlotSearch } from "../layout.ts";
import { lengthened } from "../memory.ts";
import { DEAD } from "../trees/operations.ts";
import type { Groups } from "./groups.ts";

// A row is what a frame is to a single walk: [state, before, later, result, choices, next state, flags, registers].
// It is known by its offset in `words`, which begins with the states themselves.
/** The number of the state that it started from, and that state's offset. */
export const STATE = 0;
const BEFORE_AT = 1;
/** The next branch from the same state, in the order of the options, or zero. */
const LATER = 2;
export const RESULT = 3;
const CHOICES = 4;
const NEXT = 5;

/** Past this many words, further branches are left to single walks. More trades memory for speed on huge statements. */
const MOST_WORDS = 1 << 23;

/** An operand is a constant, unless `at` gives its offset in a row. */
export function operandIn(words: Int32Array, row: number, at: number, constant: number): number {
  return at === 0 ? constant : words[row + at];
}

/** Where the state of one side lies. */
export function stateIn(words: Int32Array, row: number, side: number): number {
  return side === BEFORE ? words[row + BEFORE_AT] : row + NEXT;
}

export class Rows {
  words: Int32Array = new Int32Array(256);
  top = 0;
  /** The offset of the first register in a row, and a row's length. */
  readonly registersAt: number;
  length: number;
  /** Masks that cover all that any row has read and written since `start`. */
  readonly read: Int32Array;
  readonly written: Int32Array;
  private readonly width: number;
  private states = 0;
  /** For each state, how many branches it has. */
  private branches: Int32Array = new Int32Array(0);

  constructor(
    layout: Layout,
    private readonly groups: Groups,
  ) {
    this.width = layout.width;
    this.registersAt = NEXT + layout.width + 1;
    this.length = this.registersAt + 8;
    this.read = new Int32Array(layout.width);
    this.written = new Int32Array(layout.width + 1);
  }

  /** Takes the first `count` states of an array. */
  load(states: Int32Array, count: number): void {
    this.states = count;
    this.branches = lengthened(this.branches, count);
    this.words = lengthened(this.words, count * this.width);
    this.words.set(states.subarray(0, count * this.width));
  }

  /** Forgets all rows. From now on they have this length. */
  start(length: number): void {
    this.length = length;
    this.top = this.states * (this.width + length);
    this.words = lengthened(this.words, this.top);
    for (let word = 0; word < this.width; word++) this.read[word] = this.written[word] = 0;
  }

  /** Makes a state's first row, on which guards can be asked. */
  open(state: number): number {
    const { words } = this;
    const row = this.states * this.width + state * this.length;
    words[row + STATE] = state;
    words[row + BEFORE_AT] = state * this.width;
    return row;
  }

  /** Prepares first rows for statements. */
  beginSteps(from: number, to: number): void {
    const { words, width, branches } = this;
    const { items } = this.groups;
    for (let i = from; i < to; i++) {
      const row = items[i];
      const before = words[row + BEFORE_AT];
      for (let word = 0; word < width; word++) words[row + NEXT + word] = words[before + word];
      words[row + NEXT + width] = words[row + LATER] = words[row + RESULT] = words[row + CHOICES] = 0;
      branches[words[row + STATE]] = 1;
    }
  }

  /** Leaves some bits of one side in the answers, and in the register at `target`. */
  extract(word: number, shift: number, mask: number, side: number, target: number, from: number, to: number): void {
    const { words } = this;
    const { items, answers } = this.groups;
    if (word < this.width) this.read[word] |= mask << shift;
    for (let i = from; i < to; i++) {
      const row = items[i];
      answers[i] = words[row + target] = (words[stateIn(words, row, side) + word] >>> shift) & mask;
    }
  }

  countMembers(place: Members, side: number, target: number, from: number, to: number): void {
    const { words } = this;
    const { items, answers } = this.groups;
    this.noteRead(place);
    for (let i = from; i < to; i++)
      answers[i] = words[items[i] + target] = this.sizeOf(place, stateIn(words, items[i], side));
  }

  sizeOf({ segments }: Members, state: number): number {
    let size = 0;
    for (let i = 0; i < segments.length; i++)
      size += laneCount(this.words[state + segments[i].word] & segments[i].mask);
    return size;
  }

  noteRead({ segments }: Members): void {
    for (let i = 0; i < segments.length; i++) this.read[segments[i].word] |= segments[i].mask;
  }

  search({ slots, codes }: SlotSearch, target: number, from: number, to: number): void {
    const { words } = this;
    const { items, answers } = this.groups;
    for (const { word, mask, shift } of slots) this.read[word] |= mask << shift;
    for (let i = from; i < to; i++) {
      const state = words[items[i] + BEFORE_AT];
      let at = 0;
      while (at < slots.length && !codes.includes(slots[at].read(words, state))) at++;
      answers[i] = words[items[i] + target] = at < slots.length ? 1 : 0;
    }
  }

  /** Writes an operand, shifted, to the bits of `mask`. */
  write(word: number, mask: number, at: number, constant: number, shift: number, from: number, to: number): void {
    const { words } = this;
    const { items } = this.groups;
    this.written[word] |= mask;
    for (let i = from; i < to; i++) {
      const row = items[i];
      words[row + NEXT + word] = (words[row + NEXT + word] & ~mask) | (operandIn(words, row, at, constant) << shift);
    }
  }

  /** Gives a set the members that it had before the step. */
  restore({ segments }: Members, from: number, to: number): void {
    const { words } = this;
    const { items } = this.groups;
    for (let segment = 0; segment < segments.length; segment++) {
      const { word, mask } = segments[segment];
      if ((this.written[word] & mask) === 0) continue;
      for (let i = from; i < to; i++) {
        const at = items[i] + NEXT + word;
        words[at] = (words[at] & ~mask) | (words[words[items[i] + BEFORE_AT] + word] & mask);
      }
    }
  }

  /** Counts a choice among some options. False if that passes a limit, which is for a run to report. */
  mayChoose(row: number, options: number): boolean {
    const { words, branches } = this;
    const state = words[row + STATE];
    if (words[row + CHOICES]++ >= LIMITS.choices || options > LIMITS.branches - branches[state] + 1) return false;
    branches[state] += options - 1;
    return this.top + (options - 1) * this.length <= MOST_WORDS;
  }

  /** Makes a row into `count` of them, with the words before `live` alike, and appends them all to the groups' items. */
  fork(row: number, count: number, live: number): void {
    const { groups, length } = this;
    const end = this.top + (count - 1) * length;
    if (end > this.words.length) this.words = lengthened(this.words, end);
    groups.ensure(groups.top + count);
    const { words } = this;
    const { items } = groups;
    let at = groups.top;
    let last = row;
    const later = words[row + LATER];
    items[at++] = row;
    for (let copy = this.top; copy < end; copy += length) {
      for (let word = 0; word < live; word++) words[copy + word] = words[row + word];
      words[last + LATER] = items[at++] = last = copy;
    }
    words[last + LATER] = later;
    this.top = end;
    groups.top = at;
  }

  /** The most branches that `writeEffects` can give for a state. */
  branchesOf(state: number): number {
    return this.branches[state];
  }

  /** Writes the branches of a state's first row as a leaf holds them, and returns how many there are. */
  writeEffects(first: number, effects: Int32Array, start: number): number {
    const { words, width } = this;
    const before = words[first + BEFORE_AT];
    let count = 0;
    for (let row = first, at = start; row !== 0; row = words[row + LATER]) {
      if (words[row + RESULT] === DEAD) continue;
      for (let word = 0; word < width; word++, at += 2) {
        const changed = words[row + NEXT + word] ^ words[before + word];
        effects[at] = ~changed;
        effects[at + 1] = words[row + NEXT + word] & changed;
      }
      count++;
    }
    return count;
  }
}
