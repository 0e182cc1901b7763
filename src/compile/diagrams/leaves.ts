import type { Branch } from "../interpreter.ts";
import { type Memory, Region } from "../memory.ts";
import { mix } from "../mix.ts";
import { NOTHING, type Ref } from "./forest.ts";

// A leaf is [subject, note, branches, may idle], then for each branch a mask of the bits to keep and the bits to set, word by word.
export const SUBJECT = 0;
export const NOTE = 1;
export const BRANCHES = 2;
/** Set if a branch may leave some states as they are. It is only a hint. */
export const MAY_IDLE = 3;
export const LEAF_HEAD = 4;

// A note of zero means an ordinary leaf. A positive one numbers a list of broken step properties.
/** The function has not been run on this path. */
export const UNKNOWN = -1;
/** The function reads too much on this path, so it is called every time. */
export const UNLEARNED = -2;

/** What the diagrams end in. A leaf's reference is minus its offset in `words`. */
export class Leaves {
  readonly words: Region<Int32Array>;
  /** Lasting leaves by a hash of their words. Of two with one hash, only the later is shared. */
  private readonly shared = new Map<number, number>();
  private readonly notes = new Map<string, number>();
  private readonly broken: (readonly number[])[] = [[]];
  /** Words taken by lasting leaves. Passing ones lie beyond. */
  size = 1;
  private top = 1;

  constructor(
    private readonly width: number,
    memory: Memory,
  ) {
    this.words = new Region<Int32Array>(Int32Array, memory);
  }

  brokenBy(note: number): readonly number[] {
    return this.broken[note];
  }

  dropPassing(): void {
    this.top = this.size;
  }

  /** A leaf that is good until the next `dropPassing` or lasting leaf. */
  passing(subject: number, branches: readonly Branch[], note = this.noteOf(branches)): Ref {
    const leaf = this.top;
    this.top += LEAF_HEAD + branches.length * 2 * this.width;
    const words = this.words.ensure(this.top);
    words[leaf + SUBJECT] = subject;
    words[leaf + NOTE] = note;
    words[leaf + BRANCHES] = branches.length;
    words[leaf + MAY_IDLE] = 0;
    let at = leaf + LEAF_HEAD;
    for (const { writes } of branches) {
      for (let word = 0; word < this.width; word++) {
        words[at + 2 * word] = -1;
        words[at + 2 * word + 1] = 0;
      }
      for (const [{ word, mask, shift }, code] of writes) {
        words[at + 2 * word] &= ~(mask << shift);
        words[at + 2 * word + 1] |= code << shift;
      }
      at += 2 * this.width;
    }
    return -leaf;
  }

  /** Equal leaves are one, which lets the forest drop the tests that make no difference. */
  lasting(subject: number, branches: readonly Branch[], note?: number): Ref {
    this.dropPassing();
    const fresh = this.passing(subject, branches, note);
    const words = this.words.view;
    const length = this.top - this.size;
    let hash = 0;
    for (let i = 0; i < length; i++) hash = mix(hash, words[this.size + i]);
    const known = this.shared.get(hash >>> 2) ?? 0;
    let same = 0;
    while (same < length && (same === MAY_IDLE || words[known + same] === words[this.size + same])) same++;
    if (known > 0 && same === length) return -known;
    this.shared.set(hash >>> 2, this.size);
    this.size = this.top;
    return fresh;
  }

  markIdling(leaf: Ref): void {
    this.words.view[MAY_IDLE - leaf] = 1;
  }

  /** Whether two leaves give a state the same successors, and break the same step properties. */
  agreeOn(state: Int32Array, a: Ref, b: Ref): boolean {
    if (a === b || a === NOTHING || b === NOTHING) return a === b;
    const words = this.words.view;
    if (words[NOTE - a] !== words[NOTE - b] || words[BRANCHES - a] !== words[BRANCHES - b]) return false;
    for (let i = 0; i < words[BRANCHES - a] * this.width; i++) {
      const [before, at] = [state[i % this.width], LEAF_HEAD + 2 * i];
      if (((before & words[at - a]) | words[at - a + 1]) !== ((before & words[at - b]) | words[at - b + 1]))
        return false;
    }
    return true;
  }

  private noteOf(branches: readonly Branch[]): number {
    if (branches.every(({ broken }) => broken.length === 0)) return 0;
    const all = [...new Set(branches.flatMap(({ broken }) => broken))].sort();
    const note = this.notes.get(all.join()) ?? this.broken.push(all) - 1;
    this.notes.set(all.join(), note);
    return note;
  }
}
