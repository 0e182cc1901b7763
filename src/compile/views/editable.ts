// Records and arrays inside one variable, as on `next`: copies that can be edited in place.
import { Collection } from "../../model/collections/collection.ts";
import { ListType } from "../../model/value-types.ts";
import { Op } from "../trees/operations.ts";
import { branch, compute, type Operand } from "../trees/recorder.ts";
import { HANDLE, NO_ID } from "../values/value-pool.ts";
import type { Copyable, LateEdits } from "./late-edits.ts";
import { checkMissing, PlainHandle } from "./plain-values.ts";
import { keysOf, PRINT, printable } from "./printable.ts";
import { operandOf, Position, type Stored } from "./stored.ts";

const editableOf = (it: unknown): Editable | undefined => {
  const handle = (it as { [HANDLE]?: unknown } | null)?.[HANDLE];
  return handle instanceof Editable ? handle : undefined;
};

// Until something looks inside a list, these only note what was done, so the run does not depend on what it holds.
const QUEUE_METHODS = {
  push(this: unknown[], ...items: unknown[]): number {
    return editableOf(this)?.push(items) ?? Array.prototype.push.apply(this, items);
  },
  shift(this: unknown[]): unknown {
    return (editableOf(this)?.shift() ?? [Array.prototype.shift.call(this)])[0];
  },
};

/** Shared by all the parts of one variable. */
interface Edits {
  made: boolean;
  /** Whether a part still belongs to the variable. */
  isLive(part: Editable): boolean;
}

/** The copy is made when it is first looked at. */
export class Editable implements ProxyHandler<object>, Copyable {
  readonly proxy: object;
  copiedIn: LateEdits | null = null;
  private readonly target: Record<string | symbol, unknown>;
  private filled = false;
  private readonly pushed: unknown[] = [];

  constructor(
    private source: PlainHandle,
    readonly edits: Edits,
  ) {
    this.target = printable(source.isArray ? [] : {}) as Editable["target"];
    this.proxy = new Proxy(this.target, this);
  }

  /** What it is still equal to, if it has not been looked into. */
  get stored(): Stored | null {
    return this.filled || this.pushed.length > 0 ? null : this.source;
  }

  loose(): unknown[] {
    return this.filled ? Object.values(this.target) : this.pushed;
  }

  contains(part: Editable): boolean {
    const isIn = (it: unknown): boolean => {
      if (typeof it !== "object" || it === null) return false;
      return (it as { [HANDLE]?: unknown })[HANDLE]
        ? editableOf(it)?.contains(part) === true
        : Object.values(it).some(isIn);
    };
    return this === part || this.loose().some((it) => !Collection.is(it) && isIn(it));
  }

  /** Its id, if that can be had without looking into it, and it fits its domain. */
  queuedId(): Operand | null {
    const { decoder, type } = this.source;
    if (this.filled || !(type instanceof ListType)) return null;
    let { id } = this.source;
    for (const item of this.pushed) {
      const itemId = operandOf(decoder, type.element, item);
      if (itemId === NO_ID) return null;
      id = compute(decoder.operations, Op.push, id, itemId);
    }
    const mayOverflow = this.pushed.length > 0 && Number.isFinite(type.capacity);
    return mayOverflow && branch(compute(decoder.operations, Op.isLarger, id, type.capacity)) === 1 ? null : id;
  }

  push(items: unknown[]): number | undefined {
    if (this.filled) return undefined;
    this.noteEdit();
    return this.source.ask(Op.size) + this.pushed.push(...items);
  }

  shift(): [unknown] | undefined {
    const { source } = this;
    if (this.filled || source.ask(Op.isLarger, 0) === 0) return undefined;
    this.noteEdit();
    const first = this.copyOf((source.proxy as unknown[])[0]);
    this.source = new PlainHandle(
      source.decoder,
      source.edit(Op.shorten),
      source.type,
      new Position(),
      source.declared,
    );
    return [first];
  }

  get(target: object, key: string | symbol): unknown {
    if (key === HANDLE) return this;
    if (this.source.type instanceof ListType) {
      if (key === "push" || key === "shift") return QUEUE_METHODS[key];
      if (key === "length" && !this.filled) return this.source.ask(Op.size) + this.pushed.length;
    }
    this.fill();
    if (!(key in target)) checkMissing(key, this.source.declared, this.source.isArray, this.get);
    return this.target[key];
  }
  set(_: object, key: string | symbol, value: unknown): boolean {
    this.fill().noteEdit();
    return Reflect.set(this.target, key, value);
  }
  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    this.fill().noteEdit();
    return Reflect.defineProperty(target, key, descriptor);
  }
  deleteProperty(target: object, key: string | symbol): boolean {
    this.fill().noteEdit();
    return Reflect.deleteProperty(target, key);
  }
  has(_: object, key: string | symbol): boolean {
    return key in this.fill().target;
  }
  ownKeys(): (string | symbol)[] {
    return keysOf(this.fill().target);
  }
  getOwnPropertyDescriptor(_: object, key: string | symbol): PropertyDescriptor | undefined {
    return Reflect.getOwnPropertyDescriptor(this.fill().target, key);
  }
  preventExtensions(): boolean {
    return delete this.fill().target[PRINT] && Reflect.preventExtensions(this.target);
  }

  private noteEdit(): void {
    this.edits.made = true;
    if (this.copiedIn && !this.edits.isLive(this)) this.copiedIn.edited(this);
  }

  private fill(): this {
    // Each time, since what a callback has branched on is unknown again after it.
    branch(this.source.id);
    if (this.filled) return this;
    this.filled = true;
    for (const [key, part] of Object.entries(this.source.target)) this.target[key] = this.copyOf(part);
    if (this.pushed.length > 0) Array.prototype.push.apply(this.target, this.pushed);
    return this;
  }

  private copyOf(part: unknown): unknown {
    const handle = typeof part === "object" ? (part as { [HANDLE]?: unknown } | null)?.[HANDLE] : undefined;
    if (!(handle instanceof PlainHandle)) return part;
    return Object.assign(new Editable(handle, this.edits), { copiedIn: this.copiedIn }).proxy;
  }
}
