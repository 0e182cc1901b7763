// A state in which equal values are one object, so that comparing by identity compares by value. A function that
// answers differently on it probably meant to compare by value.
import { Collection, entriesOf } from "../../model/collections/collection.ts";
import { ListedEntries, pairsOf } from "../../model/collections/entries.ts";
import { compare, kindOf } from "../../model/values.ts";

const isPlain = (value: unknown): boolean => ["array", "record"].includes(kindOf(value));
const isEqual = (a: unknown, b: unknown): boolean => a === b || (isPlain(a) && isPlain(b) && compare(a, b) === 0);

/** These also find an object that did not come from the state. */
const BY_VALUE: PropertyDescriptorMap = {
  includes: {
    value: function (this: unknown[], wanted: unknown, from?: number) {
      return isPlain(wanted)
        ? this.slice(from).some((it) => isEqual(it, wanted))
        : Array.prototype.includes.call(this, wanted, from);
    },
  },
  indexOf: {
    value: function (this: unknown[], wanted: unknown, from?: number) {
      return Array.prototype.indexOf.call(this, this.find((it) => isEqual(it, wanted)) ?? wanted, from);
    },
  },
};

export class SharedValues {
  /** Whether any object has been met twice, or lies in an array. If not, sharing makes no difference. */
  matters = false;
  /** The state before the step. */
  before: unknown;
  private readonly byContents = new Map<string, unknown>();
  private readonly numbers = new Map<unknown, number>();

  /** With `keep` false, a value that equals none so far is returned as it is. */
  share(value: unknown, keep = true): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (!isPlain(value) && !Collection.is(value)) {
      // Immutable.js has one empty collection of each kind, which a spec can name.
      this.matters ||= this.numbers.has(value) || (value as { size?: number }).size === 0;
      this.numberOf(value);
      return value;
    }
    const pairs = Collection.is(value) ? pairsOf(entriesOf(value)) : Object.entries(value);
    const parts = pairs.map(([key, held]) => [this.share(key, keep), this.share(held, keep)] as const);
    const contents = kindOf(value) + parts.map((pair) => pair.map((it) => this.numberOf(it)).join(":")).sort();
    const known = this.byContents.get(contents);
    this.matters ||= known !== undefined || (Array.isArray(value) && parts.some(([, it]) => isPlain(it)));
    if (known !== undefined || !keep) return known ?? value;
    const made = this.made(value, parts);
    this.byContents.set(contents, made);
    return made;
  }

  private made(like: object, parts: readonly (readonly [unknown, unknown])[]): object {
    const held = parts.map(([, it]) => it);
    if (Array.isArray(like)) return Object.freeze(Object.defineProperties(held, BY_VALUE));
    if (!Collection.is(like)) return Object.freeze(Object.fromEntries(parts));
    const entries = new ListedEntries(
      entriesOf(like).universe,
      parts.map(([key]) => key),
      held,
    );
    return Reflect.construct(like.constructor, [entries]);
  }

  private numberOf(value: unknown): number {
    if (!this.numbers.has(value)) this.numbers.set(value, this.numbers.size);
    return this.numbers.get(value) as number;
  }
}
