// Records and arrays inside one variable, as on `next`: copies that can be edited in place.
import { ListType } from "../../model/value-types.ts";
import { Op } from "../trees/operations.ts";
import { branch, compute, type Operand } from "../trees/recorder.ts";
import { HANDLE, NO_ID } from "../values/value-pool.ts";
import { checkMissing, PlainHandle } from "./plain-values.ts";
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

/** The copy is made when it is first looked at. */
export class Editable implements ProxyHandler<object> {
  readonly proxy: object;
  /** Shared by all the parts of one variable. */
  readonly edits: { made: boolean };
  private readonly target: Record<string | symbol, unknown>;
  private filled = false;
  private readonly pushed: unknown[] = [];

  constructor(
    private source: PlainHandle,
    edits = { made: false },
  ) {
    this.edits = edits;
    this.target = (source.isArray ? [] : {}) as Editable["target"];
    this.proxy = new Proxy(this.target, this);
  }

  /** What it is still equal to, if it has not been looked into. */
  get stored(): Stored | null {
    return this.filled || this.pushed.length > 0 ? null : this.source;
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
    this.edits.made = true;
    return this.source.ask(Op.size) + this.pushed.push(...items);
  }

  shift(): [unknown] | undefined {
    const { source } = this;
    if (this.filled || source.ask(Op.isLarger, 0) === 0) return undefined;
    this.edits.made = true;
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
    this.fill().edits.made = true;
    return Reflect.set(this.target, key, value);
  }
  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    this.fill().edits.made = true;
    return Reflect.defineProperty(target, key, descriptor);
  }
  deleteProperty(target: object, key: string | symbol): boolean {
    this.fill().edits.made = true;
    return Reflect.deleteProperty(target, key);
  }
  has(_: object, key: string | symbol): boolean {
    return key in this.fill().target;
  }
  ownKeys(): (string | symbol)[] {
    return Reflect.ownKeys(this.fill().target);
  }
  getOwnPropertyDescriptor(_: object, key: string | symbol): PropertyDescriptor | undefined {
    return Reflect.getOwnPropertyDescriptor(this.fill().target, key);
  }
  preventExtensions(): boolean {
    return Reflect.preventExtensions(this.fill().target);
  }

  private fill(): this {
    if (this.filled) return this;
    this.filled = true;
    branch(this.source.id);
    for (const [key, part] of Object.entries(this.source.target)) this.target[key] = this.copyOf(part);
    if (this.pushed.length > 0) Array.prototype.push.apply(this.target, this.pushed);
    return this;
  }

  private copyOf(part: unknown): unknown {
    const handle = typeof part === "object" ? (part as { [HANDLE]?: unknown } | null)?.[HANDLE] : undefined;
    return handle instanceof PlainHandle ? new Editable(handle, this.edits).proxy : part;
  }
}
