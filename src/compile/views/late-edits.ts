// An assignment to `next` copies its value. This notices an edit of the original afterwards, which would be lost.
import { Collection } from "../../model/collections/collection.ts";
import { HANDLE } from "../values/value-pool.ts";

/** A part of `next` that tells of its own edits once it has been copied. */
export interface Copyable {
  copiedIn: LateEdits | null;
  /** The objects inside it that have been handed out or put there. */
  loose(): readonly unknown[];
}

const isCopyable = (handle: object): handle is Copyable => "copiedIn" in handle;

const isPlain = (value: object): boolean => Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;

export const LATE_EDIT =
  "edits an object after storing it, but what is stored is a copy, so the edit is lost. Edit it first, or read it back from next and edit that.";

export class LateEdits {
  /** Each of the spec's own objects, with what it held when it was last copied. */
  private readonly held = new Map<object, unknown[]>();
  private lost: Set<Copyable> | null = null;

  /** Call it once the copy is made, which shows that the value has no cycle. */
  copied(value: unknown): void {
    if (typeof value !== "object" || value === null || Collection.is(value)) return;
    const handle = (value as { [HANDLE]?: object })[HANDLE];
    let parts: readonly unknown[];
    if (handle === undefined) {
      if (!isPlain(value)) return;
      parts = Array.isArray(value) ? value.slice() : Object.values(value);
      this.held.set(value, parts as unknown[]);
    } else if (isCopyable(handle)) {
      handle.copiedIn = this;
      this.lost?.delete(handle);
      parts = handle.loose();
    } else return;
    for (let i = 0; i < parts.length; i++) this.copied(parts[i]);
  }

  /** It was edited while it was no longer a part of `next`. */
  edited(part: Copyable): void {
    this.lost ??= new Set();
    this.lost.add(part);
  }

  get isAnyLost(): boolean {
    for (const [object, before] of this.held) {
      const now = Array.isArray(object) ? object : Object.values(object);
      if (now.length !== before.length || before.some((part, i) => !Object.is(part, now[i]))) return true;
    }
    return this.lost !== null && this.lost.size > 0;
  }
}
