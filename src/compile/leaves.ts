import type { Ref } from "./forest.ts";
import type { Branch } from "./interpreter.ts";
import { type Memory, Region } from "./memory.ts";

// A leaf is [subject, note, branches], then for each branch a mask of the bits to keep and the bits to set, word by word.
export const SUBJECT = 0;
export const NOTE = 1;
export const BRANCHES = 2;
export const LEAF_HEAD = 3;

// A note of zero means an ordinary leaf. A positive one numbers a list of broken step properties.
/** The function has not been run on this path. */
export const UNKNOWN = -1;
/** The function reads too much on this path, so it is called every time. */
export const UNLEARNED = -2;

/** What the diagrams end in. A leaf's reference is minus its offset in `words`. */
export class Leaves {
  readonly words: Region<Int32Array>;
  private readonly shared = new Map<string, Ref>();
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
    const key = this.words.view.subarray(this.size, this.top).join();
    const known = this.shared.get(key);
    if (known !== undefined) return known;
    this.shared.set(key, fresh);
    this.size = this.top;
    return fresh;
  }

  /** The successors of a state and the step properties broken, in a form to compare. */
  effectOf(leaf: Ref, state: Int32Array): string {
    if (leaf === 0) return "";
    const words = this.words.view;
    const effect = [words[-leaf + NOTE]];
    for (let i = 0, at = -leaf + LEAF_HEAD; i < words[-leaf + BRANCHES]; i++) {
      for (let word = 0; word < this.width; word++, at += 2) effect.push((state[word] & words[at]) | words[at + 1]);
    }
    return effect.join();
  }

  private noteOf(branches: readonly Branch[]): number {
    if (branches.every(({ broken }) => broken.length === 0)) return 0;
    const all = [...new Set(branches.flatMap(({ broken }) => broken))].sort();
    const note = this.notes.get(all.join()) ?? this.broken.push(all) - 1;
    this.notes.set(all.join(), note);
    return note;
  }
}
