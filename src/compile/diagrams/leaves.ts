// What the diagrams end in: the successors of an action, as masks.
import { type Memory, Region } from "../memory.ts";
import { mix } from "../mix.ts";
import type { Ref } from "./forest.ts";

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
/** The function reads too much on this path, so it is left to the trees. */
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

  get passingSize(): number {
    return this.top - this.size;
  }

  /** Makes room for a leaf of at most this many branches, and says where it begins. The caller writes its branches. */
  reserve(branches: number): number {
    this.words.ensure(this.top + LEAF_HEAD + branches * 2 * this.width);
    return this.top;
  }

  /** Completes that leaf. It is good until the next `dropPassing` or lasting leaf. */
  close(subject: number, branches: number, note: number): Ref {
    const leaf = this.top;
    const words = this.words.view;
    words[leaf + SUBJECT] = subject;
    words[leaf + NOTE] = note;
    words[leaf + BRANCHES] = branches;
    words[leaf + MAY_IDLE] = 0;
    this.top += LEAF_HEAD + branches * 2 * this.width;
    return 0 - leaf;
  }

  /** `effects` has its branches. */
  passing(subject: number, effects: Int32Array, branches: number, note: number): Ref {
    const first = this.reserve(branches) + LEAF_HEAD;
    const words = this.words.view;
    for (let i = 0; i < branches * 2 * this.width; i++) words[first + i] = effects[i];
    return this.close(subject, branches, note);
  }

  /** A lasting leaf with no branches. */
  plain(subject: number, note: number): Ref {
    return this.lasting(subject, this.words.view, 0, note);
  }

  /** Equal leaves are one, which lets the forest drop the tests that make no difference. */
  lasting(subject: number, effects: Int32Array, branches: number, note: number): Ref {
    this.dropPassing();
    const fresh = this.passing(subject, effects, branches, note);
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

  /** `broken` has the step properties that each of the branches violates. */
  noteOf(broken: readonly (readonly number[])[], branches: number): number {
    let some = false;
    for (let branch = 0; branch < branches; branch++) some ||= broken[branch].length > 0;
    if (!some) return 0;
    const all = [...new Set(broken.slice(0, branches).flat())].sort();
    const note = this.notes.get(all.join()) ?? this.broken.push(all) - 1;
    this.notes.set(all.join(), note);
    return note;
  }
}
