import {
  Map as ImmutableMap,
  Record as ImmutableRecord,
  Set as ImmutableSet,
  List,
  OrderedMap,
  OrderedSet,
  Stack,
} from "immutable";
import { finiteSet } from "../../model/finite-set.ts";
import { compare, type Kind, kindOf, show } from "../../model/values.ts";
import { mix } from "../mix.ts";
import { refuse } from "../user-code.ts";
import type { TermStore } from "./term-store.ts";

type AnyRecord = ImmutableRecord<Record<string, unknown>>;

// A term's tag is its position here. Checkpoints store tags, so only append.
const TAGS: readonly (Kind | "origin")[] = [
  "origin",
  "undefined",
  "null",
  "boolean",
  "number",
  "bigint",
  "string",
  "array",
  "record",
  "FiniteSet",
  "List",
  "Stack",
  "Set",
  "OrderedSet",
  "Map",
  "OrderedMap",
  "Record",
];
const FIRST_COMPOUND = TAGS.indexOf("array");
const CACHED_VALUES = 1 << 12;

const float = new Float64Array(1);
const floatHalves = new Int32Array(float.buffer);

function pairs<T>(flat: readonly T[]): [T, T][] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

/** Thrown for a value, or a part of one, that an open domain cannot hold. */
export class Unstorable extends Error {}

/**
 * A Record's class cannot be stored, so a thread or a resumed run may meet a Record whose class it has not seen.
 * The pool keeps the step that first made each class, and learns the class by running that step again.
 */
export interface RecordOrigins {
  current(): readonly number[];
  rerun(origin: Int32Array): void;
}

/** Gives equal values one id, and turns an id back into a value that is built in a canonical order. */
export class ValuePool {
  origins: RecordOrigins | null = null;
  private readonly objectIds = new WeakMap<object, number>();
  private readonly plainIds = new WeakMap<object, number>();
  private readonly primitiveIds = new Map<unknown, number>();
  // Two generations bound the heap: a value not used during one generation is dropped.
  private recent = new Map<number, unknown>();
  private older = new Map<number, unknown>();
  private readonly classIds = new WeakMap<object, number>();
  private readonly exemplars = new Map<number, AnyRecord>();
  private readonly classOrigins = new Map<number, Int32Array>();
  private lastScanned = 1;

  constructor(readonly terms: TermStore) {}

  /** `plain` admits plain arrays and records, which only finite domains hold, and which must be frozen. */
  idOf(value: unknown, plain: boolean): number {
    if (typeof value !== "object" || value === null) return this.primitiveIds.get(value) ?? this.internPrimitive(value);
    const known = this.objectIds.get(value) ?? (plain ? this.plainIds.get(value) : undefined);
    if (known !== undefined) return known;
    const kind = kindOf(value);
    if (kind === "foreign" || (!plain && (kind === "array" || kind === "record"))) throw new Unstorable();
    const id = this.intern(TAGS.indexOf(kind), this.childrenOf(value, kind));
    if (kind === "record") this.plainIds.set(value, id);
    return id;
  }

  valueOf(id: number): unknown {
    let value = this.recent.get(id);
    if (value !== undefined) return value;
    value = this.older.get(id) ?? this.rebuild(id);
    if (this.recent.size >= CACHED_VALUES) [this.older, this.recent] = [this.recent, new Map()];
    this.recent.set(id, value);
    return value;
  }

  /** Whether a term's items are the ids of other terms. */
  isCompound(tag: number): boolean {
    return tag >= FIRST_COMPOUND;
  }

  /** A term's hash depends on its value alone, never on ids, which differ from run to run. */
  intern(tag: number, items: readonly number[]): number {
    const compound = this.isCompound(tag);
    let hash = mix(tag, items.length);
    for (const item of items) hash = mix(hash, compound ? this.terms.hashOf(item) : item);
    return this.terms.intern(hash, tag, items);
  }

  /** If `id` names a class of Records: the action that first made one, and the state in which it did. */
  originOf(id: number): Int32Array | null {
    for (const term of this.terms.ids(this.lastScanned)) {
      this.lastScanned = term;
      const items = TAGS[this.terms.tagOf(term)] === "origin" ? this.terms.itemsOf(term) : null;
      if (items && !this.classOrigins.has(items[0])) this.classOrigins.set(items[0], items.slice(1));
    }
    return this.classOrigins.get(id) ?? null;
  }

  /** Only the first origin counts, since its state is sure to hold no Record of the class itself. */
  noteOrigin(classId: number, origin: () => readonly number[]): void {
    if (!this.originOf(classId)) this.intern(TAGS.indexOf("origin"), [classId, ...origin()]);
  }

  private internPrimitive(value: unknown): number {
    const kind = kindOf(value);
    if (kind === "foreign") throw new Unstorable();
    let items: number[];
    if (typeof value === "number") {
      float[0] = value + 0;
      items = Number.isNaN(value) ? [] : [floatHalves[0], floatHalves[1]];
    } else {
      const text = String(value);
      items = Array.from({ length: text.length }, (_, i) => text.charCodeAt(i));
    }
    if (this.primitiveIds.size >= CACHED_VALUES) this.primitiveIds.clear();
    const id = this.intern(TAGS.indexOf(kind), items);
    this.primitiveIds.set(value, id);
    return id;
  }

  private childrenOf(value: object, kind: Kind): number[] {
    const plain = kind === "array" || kind === "record" || kind === "FiniteSet";
    const children: number[] = [];
    if (kind === "Record") {
      children.push(this.classIdOf(value as AnyRecord));
      for (const [, held] of value as AnyRecord) children.push(this.idOf(held, false));
    } else if (kind === "record" || kind === "Map" || kind === "OrderedMap") {
      const entries = kind === "record" ? Object.entries(value) : [...(value as Iterable<[unknown, unknown]>)];
      const ids = entries.map(([key, held]) => [this.idOf(key, plain), this.idOf(held, plain)]);
      if (kind !== "OrderedMap") ids.sort((a, b) => this.order(a[0], b[0]));
      for (const [key, held] of ids) children.push(key, held);
    } else {
      const items = kind === "FiniteSet" ? [...(value as Iterable<unknown>)] : (value as unknown[]);
      items.forEach((item) => {
        children.push(this.idOf(item, plain));
      });
      if (kind === "Set") children.sort((a, b) => this.order(a, b));
    }
    return children;
  }

  private order(a: number, b: number): number {
    return this.terms.hashOf(a) - this.terms.hashOf(b) || compare(this.valueOf(a), this.valueOf(b));
  }

  private classIdOf(record: AnyRecord): number {
    const prototype: object = Object.getPrototypeOf(record);
    let id = this.classIds.get(prototype);
    if (id !== undefined) return id;
    const blank = record.clear();
    const defaults = [...blank].map(([key, held]) => [key, show(held)]);
    id = this.idOf(
      JSON.stringify([ImmutableRecord.getDescriptiveName(record), defaults, record.constructor.name]),
      false,
    );
    const twin = this.exemplars.get(id);
    if (twin && Object.getPrototypeOf(twin) !== prototype) {
      refuse(
        `two classes of Record have the same name and fields, so ${show(record)} could be stored as either. Declare each once, with a name of its own: Record({ … }, "Name").`,
      );
    }
    this.classIds.set(prototype, id);
    if (!this.exemplars.has(id)) {
      this.exemplars.set(id, blank);
      const { origins } = this;
      if (origins) this.noteOrigin(id, () => origins.current());
    }
    return id;
  }

  private rebuildRecord(classId: number, held: readonly unknown[]): AnyRecord {
    const origin = this.exemplars.has(classId) ? null : this.originOf(classId);
    if (origin) this.origins?.rerun(origin);
    const blank = this.exemplars.get(classId);
    if (!blank) throw new Error("the step that first made an Immutable.js Record did not make it again");
    const record = blank.withMutations((draft) => {
      let field = 0;
      for (const [key] of blank) draft.set(key, held[field++]);
    });
    // Unlike a collection, a Record hashes itself anew each time, as it does whenever a set that holds it is built.
    const hash = record.hashCode();
    Object.defineProperty(record, "hashCode", { value: () => hash, configurable: true });
    return record;
  }

  private rebuild(id: number): unknown {
    const tag = this.terms.tagOf(id);
    const items = this.terms.itemsOf(id);
    if (!this.isCompound(tag)) return this.rebuildPrimitive(TAGS[tag], items);
    const parts: unknown[] = [];
    for (const item of items) parts.push(this.valueOf(item));
    if (TAGS[tag] === "array") return Object.freeze(parts);
    if (TAGS[tag] === "record") return Object.freeze(Object.fromEntries(pairs(parts)));
    const value = TAGS[tag] === "Record" ? this.rebuildRecord(items[0], parts.slice(1)) : collect(TAGS[tag], parts);
    this.objectIds.set(value, id);
    return value;
  }

  private rebuildPrimitive(kind: string, items: Int32Array): unknown {
    if (kind === "number") {
      floatHalves.set(items);
      return items.length === 0 ? Number.NaN : float[0];
    }
    const text = Array.from(items, (unit) => String.fromCharCode(unit)).join("");
    if (kind === "string") return text;
    if (kind === "bigint") return BigInt(text);
    return kind === "undefined" ? undefined : JSON.parse(text);
  }
}

function collect(kind: string, parts: unknown[]): object {
  switch (kind) {
    case "FiniteSet":
      return finiteSet(parts);
    case "List":
      return List(parts);
    case "Stack":
      return Stack(parts);
    case "Set":
      return ImmutableSet(parts);
    case "OrderedSet":
      return OrderedSet(parts);
    case "Map":
      return ImmutableMap(pairs(parts));
    default:
      return OrderedMap(pairs(parts));
  }
}
