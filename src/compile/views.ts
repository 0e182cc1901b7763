import { listed } from "../model/errors.ts";
import { ArrayType, ListType } from "../model/value-types.ts";
import { copyOf, kindOf } from "../model/values.ts";
import { isSearch, searchMethod } from "./array-searches.ts";
import { DroppedUpdates } from "./dropped-updates.ts";
import type { Draft, Frame } from "./frames.ts";
import type { Group, Place, Slot } from "./layout.ts";
import { refuse } from "./user-code.ts";

/** Keys that libraries ask any object for, to learn what it is. */
const SNIFFED = /^(@@|\$\$|__)|^(then|toJSON|length|equals|hashCode|nodeType|asymmetricMatch)$/;

export function isSniffed(key: string | symbol): boolean {
  return typeof key === "symbol" || SNIFFED.test(key);
}

// A view's target holds no data. It only decides `Array.isArray` and what `console.log` prints.
const printable = {
  [Symbol.for("nodejs.util.inspect.custom")](this: object): unknown {
    return copyOf(this);
  },
};
const ARRAY_TARGET: object = Object.assign([], printable);
const RECORD_TARGET: object = { ...printable };

let reflections = 0;

/** How often a view was asked for its prototype. Code that asks could tell a plain state from a view. */
export function reflectionCount(): number {
  return reflections;
}

/** An array or record whose reads go to a frame, and on which every wrong access is an error. */
class View implements ProxyHandler<object> {
  readonly proxy: object;
  protected readonly isArray: boolean;
  protected children: Map<Place, View> | null = null;

  constructor(
    protected frame: Frame,
    protected readonly place: Group,
    protected readonly root: string,
  ) {
    this.isArray = place.type instanceof ArrayType;
    this.proxy = new Proxy(this.isArray ? ARRAY_TARGET : RECORD_TARGET, this);
  }

  get(target: object, key: string | symbol): unknown {
    const part = this.place.parts.get(key as string);
    if (part !== undefined) return this.read(part);
    if (this.isArray && key === "length") return this.place.parts.size;
    if (this.isArray && this.frame.someHas && isSearch(key))
      return searchMethod(key, this.proxy, this.place, this.frame);
    return key in target || isSniffed(key) ? Reflect.get(target, key) : this.refuseKey(key);
  }

  has(target: object, key: string | symbol): boolean {
    return this.place.parts.has(key as string) || key in target;
  }

  ownKeys(): string[] {
    return [...this.place.parts.keys(), ...(this.isArray ? ["length"] : [])];
  }

  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (this.isArray && key === "length") return { value: this.place.parts.size, writable: true };
    if (!this.place.parts.has(key as string)) return undefined;
    // A getter, so that listing the keys reads nothing.
    return { get: () => this.get(target, key), enumerable: true, configurable: true };
  }

  set(_: object, key: string | symbol, _value: unknown): boolean {
    const advice = this.root === "s" ? ", but s is read-only. Assign to next." : ", which is read-only here";
    return refuse(`it writes to ${this.nameOf(key)}${advice}`);
  }

  defineProperty(target: object, key: string | symbol, { value }: PropertyDescriptor): boolean {
    return this.set(target, key, value);
  }

  deleteProperty(_: object, key: string | symbol): boolean {
    return refuse(
      `it deletes ${this.nameOf(key)}, but a state's shape is fixed. For a sequence that shrinks use listOf.`,
    );
  }

  preventExtensions(): boolean {
    return refuse(`it freezes ${this.name}, which is a view of the state. Freeze a copy.`);
  }

  getPrototypeOf(target: object): object | null {
    reflections++;
    return Reflect.getPrototypeOf(target);
  }

  setPrototypeOf(): boolean {
    return refuse(`it changes the prototype of ${this.name}`);
  }

  protected read(part: Place): unknown {
    if (part.kind === "slot") return part.decode(this.frame.code(part));
    if (part.kind === "members") return this.frame.set(part);
    this.children ??= new Map();
    let child = this.children.get(part);
    if (child === undefined) {
      child = this.child(part);
      this.children.set(part, child);
    }
    return child.proxy;
  }

  protected child(part: Group): View {
    return new View(this.frame, part, this.root);
  }

  /** Points this view and those below it at another frame. */
  moveTo(frame: Frame): void {
    this.frame = frame;
    for (const child of this.children?.values() ?? []) child.moveTo(frame);
  }

  private get name(): string {
    return this.place.path === "" ? this.root : `${this.root}.${this.place.path}`;
  }

  private nameOf(key: string | symbol): string {
    return this.isArray ? `${this.name}[${String(key)}]` : `${this.name}.${String(key)}`;
  }

  protected refuseKey(key: string | symbol): never {
    const { parts } = this.place;
    if (this.isArray) return refuse(`the index in ${this.nameOf(key)} is outside its array of length ${parts.size}`);
    return refuse(`unknown variable ${this.nameOf(key)}. The variables of ${this.name} are ${listed(parts.keys())}.`);
  }
}

/** What the views of one `next` share. */
export interface Updates {
  dropped: DroppedUpdates | null;
}

class WritableView extends View {
  declare protected frame: Draft;

  constructor(
    draft: Draft,
    place: Group,
    private readonly updates: Updates,
  ) {
    super(draft, place, "next");
  }

  override set(_: object, key: string | symbol, value: unknown): boolean {
    const part = this.place.parts.get(key as string);
    if (part === undefined)
      return (this.isArray && key === "length" && value === this.place.parts.size) || this.refuseKey(key);
    if (part.kind === "group") {
      // As with real objects, whoever holds the old record keeps its old contents. Swaps rely on that.
      this.children?.get(part)?.moveTo(this.frame.fork());
      this.children?.delete(part);
      this.frame.assign(part, copyOf(value));
    } else {
      this.frame.assign(part, value);
    }
    return true;
  }

  protected override read(part: Place): unknown {
    const value = super.read(part);
    if (part.kind === "group" || typeof value !== "object" || value === null) return value;
    const kind = kindOf(value);
    if (kind === "array" || kind === "record") {
      return part.type instanceof ListType ? value : this.frame.edit(part as Slot, () => copyOf(value));
    }
    this.updates.dropped ??= new DroppedUpdates();
    return this.updates.dropped.watch(value, `next.${part.path}`);
  }

  protected override child(part: Group): View {
    return new WritableView(this.frame, part, this.updates);
  }
}

/** `name` is what messages call the state. Each call needs a new view, or a memo keyed on it would go stale. */
export function readOnlyView(frame: Frame, root: Group, name: "s" | "next"): object {
  return new View(frame, root, name).proxy;
}

export function writableView(draft: Draft, root: Group, updates: Updates): object {
  return new WritableView(draft, root, updates).proxy;
}
