// The arrays and records of a state, as proxies on which each read is noted and each wrong access is an error.
import { listed } from "../../model/errors.ts";
import { ArrayType } from "../../model/value-types.ts";
import type { Group, Place } from "../layout.ts";
import { isAskedByLibrary } from "../source/call-stack.ts";
import { refuse } from "../user-code.ts";
import { HANDLE } from "../values/value-pool.ts";
import { type Search, searchArray } from "./array-searches.ts";
import type { Draft, Reader } from "./draft.ts";
import type { Copyable, LateEdits } from "./late-edits.ts";
import { isIndex, isSniffed } from "./plain-values.ts";
import { printable } from "./printable.ts";

// A view's target holds no data. It only decides `Array.isArray`, and its prototype what `console.log` prints.
const ARRAY_TARGET: object = Object.setPrototypeOf([], printable(Object.create(Array.prototype)));
const RECORD_TARGET: object = Object.create(printable({}));

const SEARCHES = new Map(
  (["includes", "some", "every"] as const).map((name: Search) => [
    name as string | symbol,
    function (this: { [HANDLE]?: unknown }, ...args: unknown[]): unknown {
      const view = this[HANDLE];
      const answer =
        view instanceof View && args.length === 1 ? searchArray(name, args[0], view.place, view.reader) : undefined;
      return answer ?? Reflect.apply(Array.prototype[name], this, args);
    },
  ]),
);

class View implements ProxyHandler<object> {
  readonly proxy: object;
  protected readonly isArray: boolean;
  protected children: Map<Place, View> | null = null;

  constructor(
    public reader: Reader,
    readonly place: Group,
    protected readonly root: string,
  ) {
    this.isArray = place.type instanceof ArrayType;
    this.proxy = new Proxy(this.isArray ? ARRAY_TARGET : RECORD_TARGET, this);
  }

  get(target: object, key: string | symbol): unknown {
    const part = this.place.parts.get(key as string);
    if (part !== undefined) return this.read(part);
    if (key === HANDLE) return this;
    if (this.isArray && key === "length") return this.place.parts.size;
    if (key === "__proto__") return this.getPrototypeOf();
    const search = this.isArray && SEARCHES.get(key);
    if (search) return search;
    const isHarmless = key in target || isSniffed(key) || (!isIndex(key) && isAskedByLibrary(this.get));
    return isHarmless ? Reflect.get(target, key) : this.refuseKey(key);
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

  getPrototypeOf(): object {
    return this.isArray ? Array.prototype : Object.prototype;
  }

  setPrototypeOf(): boolean {
    return refuse(`it changes the prototype of ${this.name}`);
  }

  private read(part: Place): unknown {
    if (part.kind === "slot") return this.reader.value(part);
    if (part.kind === "members") return this.reader.set(part);
    this.children ??= new Map();
    let child = this.children.get(part);
    if (child === undefined) {
      child = this.child(part);
      this.children.set(part, child);
    }
    return child.proxy;
  }

  protected child(part: Group): View {
    return new View(this.reader, part, this.root);
  }

  /** Points this view and those below it at another copy of the state. */
  moveTo(reader: Reader): void {
    this.reader = reader;
    for (const child of this.children?.values() ?? []) child.moveTo(reader);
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

class WritableView extends View implements Copyable {
  declare reader: Draft;
  copiedIn: LateEdits | null = null;

  loose(): unknown[] {
    const groups = Array.from(this.children?.values() ?? [], ({ proxy }) => proxy);
    return [...groups, ...this.reader.editablesIn(this.place)];
  }

  override set(_: object, key: string | symbol, value: unknown): boolean {
    const { reader } = this;
    const part = this.place.parts.get(key as string);
    if (part === undefined)
      return (this.isArray && key === "length" && value === this.place.parts.size) || this.refuseKey(key);
    if (reader.isDetached) this.copiedIn?.edited(this);
    if (part.kind === "slot") {
      reader.assignSlot(part, value);
      return true;
    }
    const assignments = reader.prepare(part, value);
    reader.run.noteCopy(value);
    if (part.kind === "group") {
      // As with real objects, whoever holds the old record keeps its old contents. Swaps rely on that.
      this.children?.get(part)?.moveTo(reader.fork(part));
      this.children?.delete(part);
    }
    reader.apply(assignments);
    return true;
  }

  protected override child(part: Group): View {
    return new WritableView(this.reader, part, this.root);
  }
}

/** `name` is what messages call the state. Each call needs a new view, or a memo keyed on it would go stale. */
export function readOnlyView(reader: Reader, root: Group, name: "s" | "next"): object {
  return new View(reader, root, name).proxy;
}

export function writableView(draft: Draft, root: Group): object {
  return new WritableView(draft, root, "next").proxy;
}
