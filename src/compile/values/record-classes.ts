// The classes of Immutable.js Records. A class cannot be stored, so a thread or a resumed run may meet a Record whose
// class it has not seen. The pool keeps the step that first made each class, and running that step again supplies it.
import { Record as ImmutableRecord } from "immutable";
import { show } from "../../model/values.ts";
import { refuse } from "../user-code.ts";
import { Tag } from "./tags.ts";
import type { TermStore } from "./term-store.ts";

export type AnyRecord = ImmutableRecord<Record<string, unknown>>;

export interface RecordClass {
  readonly id: number;
  readonly blank: AnyRecord;
  readonly keys: readonly string[];
  /** The position in a term of each field that is a property too. */
  readonly fields: ReadonlyMap<unknown, number>;
  /** Whether some default is a collection, so that its fields are worth reading one by one. */
  readonly nested: boolean;
}

export interface Origins {
  /** What is running, and then the state that it is running on. Null if that makes nothing for a state. */
  current(): readonly number[] | null;
  rerun(origin: Int32Array): void;
}

interface Pool {
  readonly terms: TermStore;
  idOf(value: unknown): number;
  valueOf(id: number): unknown;
  intern(tag: number, items: readonly number[]): number;
}

export class RecordClasses {
  origins: Origins | null = null;
  private readonly byPrototype = new Map<object, RecordClass>();
  private readonly byId = new Map<number, RecordClass>();
  private readonly firstSteps = new Map<number, Int32Array>();
  /** The first class with each set of field names. */
  private readonly byFields = new Map<string, number>();
  private readonly used = new Set<number>();
  private lastScanned = 1;

  constructor(private readonly pool: Pool) {}

  /** `stored` is false for a Record that is only being looked for. */
  of(record: AnyRecord, stored: boolean): RecordClass {
    const known = this.byPrototype.get(Object.getPrototypeOf(record)) ?? this.meet(record);
    const { origins } = this;
    const origin = stored && !this.firstSteps.has(known.id) ? origins?.current() : null;
    if (origin) this.noteOrigin(known.id, () => origin);
    return known;
  }

  withId(id: number): RecordClass {
    const origin = this.byId.has(id) ? null : this.originOf(id);
    if (origin) this.origins?.rerun(origin);
    const known = this.byId.get(id);
    if (!known) throw new Error("the step that first made an Immutable.js Record did not make it again");
    return known;
  }

  /** If `id` names a class: what first made one of its Records, and the state in which it did. */
  originOf(id: number): Int32Array | null {
    this.scan();
    return this.firstSteps.get(id) ?? null;
  }

  /** Only the first origin counts, since its state is sure to hold no Record of the class itself. */
  noteOrigin(id: number, origin: () => readonly number[]): void {
    if (this.originOf(id)) return;
    this.pool.intern(Tag.origin, [id, ...origin()]);
    this.scan();
  }

  /** Call before a Record of the class is interned. */
  noteUse(id: number): void {
    if (this.used.has(id)) return;
    this.used.add(id);
    this.pool.intern(Tag.recordClass, [id]);
    this.scan();
  }

  fieldsOf(id: number): string[] {
    return (JSON.parse(this.pool.valueOf(id) as string)[1] as [string, string][]).map(([key]) => key);
  }

  /** Reads the terms that any thread has added. Immutable.js takes classes with the same fields for one. */
  scan(): void {
    const { terms } = this.pool;
    for (const term of terms.ids(this.lastScanned)) {
      this.lastScanned = term;
      const tag = terms.tagOf(term);
      if (tag === Tag.Stack) terms.hasLookalikes = true;
      if (tag !== Tag.origin && tag !== Tag.recordClass) continue;
      const items = terms.itemsOf(term);
      const [id] = items;
      if (tag === Tag.origin && !this.firstSteps.has(id)) this.firstSteps.set(id, items.slice(1));
      const fields = JSON.stringify(this.fieldsOf(id).sort());
      if ((this.byFields.get(fields) ?? id) !== id) terms.hasLookalikes = true;
      else this.byFields.set(fields, id);
    }
  }

  private meet(record: AnyRecord): RecordClass {
    const blank = record.clear();
    const fields = [...blank];
    const defaults = fields.map(([key, held]) => [key, show(held)]);
    const id = this.pool.idOf(
      JSON.stringify([ImmutableRecord.getDescriptiveName(record), defaults, record.constructor.name]),
    );
    if (this.byId.has(id)) {
      refuse(
        `two classes of Record have the same name and fields, so ${show(record)} could be stored as either. Declare each once, with a name of its own: Record({ … }, "Name").`,
      );
    }
    const nested = fields.some(([, held]) => typeof held === "object" && held !== null);
    const keys = fields.map(([key]) => key);
    const prototype = Object.getPrototypeOf(record);
    // A field cannot hide a method, and a subclass may have its own idea of a field.
    const isPlain = Object.getPrototypeOf(prototype) === ImmutableRecord.prototype;
    const properties = keys.flatMap((key, i) =>
      isPlain && !(key in ImmutableRecord.prototype) ? [[key, i + 1] as const] : [],
    );
    const made = { id, blank, keys, fields: new Map(properties), nested };
    this.byPrototype.set(prototype, made);
    this.byId.set(id, made);
    return made;
  }
}
