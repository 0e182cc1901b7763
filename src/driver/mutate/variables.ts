// The variables of a state as mutants see them: which ones a statement assigns, and how to undo that.
import { here, type Site } from "../../model/errors.ts";
import { ArrayType, RecordType, type ValueType } from "../../model/value-types.ts";

type Node = Record<string, unknown>;
/** The keys that lead to one place in a state. */
type Path = readonly string[];

function partsOf(type: ValueType): readonly (readonly [key: string, type: ValueType])[] | null {
  if (type instanceof RecordType) return type.fields;
  return type instanceof ArrayType ? Array.from({ length: type.length }, (_, i) => [String(i), type.element]) : null;
}

const valueAt = (state: unknown, path: Path): unknown => path.reduce((node, key) => (node as Node)[key], state);

/** One field of a state, taken through every element of the arrays above it. */
export class Variable {
  readonly paths: Path[] = [];

  /** `name` is such as `g.d`, `D` or `worker[].at`. */
  constructor(readonly name: string) {}

  restore(s: unknown, next: unknown): void {
    for (const path of this.paths) (valueAt(next, path.slice(0, -1)) as Node)[path[path.length - 1]] = valueAt(s, path);
  }
}

/** A record or array with its parts, or else a place of one variable. */
type Place = { readonly parts: ReadonlyMap<string, Place> } | { readonly variable: Variable; readonly path: Path };

export class Variables {
  private readonly byName = new Map<string, Variable>();
  private readonly root: Place;

  constructor(state: RecordType) {
    this.root = this.placeOf(state, [], "");
  }

  /**
   * Runs `statement` on a stand-in for `next`, and tells `onChange` of each variable that it may have changed. Comparing
   * whole states would say the same, but would make each statement depend on all of the state, which cannot be learned.
   */
  watch<T>(s: unknown, next: unknown, statement: (next: unknown) => T, onChange: OnChange): T {
    const originals = new Map<unknown, unknown>();
    const standIns = new Map<unknown, unknown>();
    const assigned = (place: Place, value: unknown): void => {
      if ("parts" in place) for (const [key, part] of place.parts) assigned(part, (value as Node)[key]);
      else if (typeof value === "object" && value !== null) onChange(place.variable, here);
      else if (value !== valueAt(s, place.path)) onChange(place.variable, here);
    };
    const standIn = (value: unknown, place: Place | undefined): unknown => {
      if (!place || typeof value !== "object" || value === null) return value;
      if ("variable" in place) {
        // A list, or a record inside an optional, can be edited in place.
        onChange(place.variable, here);
        return value;
      }
      if (standIns.has(value)) return standIns.get(value);
      const proxy = new Proxy(value as Node, {
        get: (target, key: string) => standIn(target[key], place.parts.get(key)),
        set: (target, key: string, given) => {
          target[key] = originals.get(given) ?? given;
          const part = place.parts.get(key);
          if (part) assigned(part, target[key]);
          return true;
        },
      });
      standIns.set(value, proxy);
      originals.set(proxy, value);
      return proxy;
    };
    return statement(standIn(next, this.root));
  }

  private placeOf(type: ValueType, path: Path, pattern: string): Place {
    const parts = partsOf(type);
    if (parts) {
      const below = (key: string): string =>
        type instanceof ArrayType ? `${pattern}[]` : path.length === 0 ? key : `${pattern}.${key}`;
      return { parts: new Map(parts.map(([key, part]) => [key, this.placeOf(part, [...path, key], below(key))])) };
    }
    const variable = this.byName.get(pattern) ?? new Variable(pattern.replace(/(\[\])+$/, ""));
    this.byName.set(pattern, variable);
    variable.paths.push(path);
    return { variable, path };
  }
}

/** `where` gives the place of the assignment. It is costly, and valid only during the call. */
type OnChange = (variable: Variable, where: () => Site) => void;
