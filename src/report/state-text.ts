// States and their changes, written for people.
import type { Collections, Json } from "../properties/results.ts";

export type Fields = { [key: string]: Json };

/** One variable, or part of one, that a step changed. */
export interface Change {
  /** Such as `inbox[1].size`. */
  readonly path: string;
  /** Such as `= 3`, or `+ {kind: "ping"}` for a set. */
  readonly text: string;
}

export const isFields = (json: Json | undefined): json is Fields =>
  typeof json === "object" && json !== null && !Array.isArray(json);

/** Such as `#set`. Null for a record or anything else. */
export function tagOf(json: Json): string | null {
  const key = isFields(json) ? Object.keys(json)[0] : undefined;
  return key?.startsWith("#") && key !== "#record" ? key : null;
}

export const fieldPath = (path: string, key: string): string => (path === "" ? key : `${path}.${key}`);

type Part = [held: Json, path: string, pattern: string];
type Pair = [key: Json, value: Json];
type Collection = "set" | "map" | "bag";

/** What `items` has more copies of than `others`, once for each such copy. */
function surplus(items: readonly string[], others: readonly string[]): string[] {
  const copies = new Map<string, number>();
  for (const other of others) copies.set(other, (copies.get(other) ?? 0) + 1);
  return items.filter((item) => {
    const left = copies.get(item) ?? 0;
    copies.set(item, left - 1);
    return left <= 0;
  });
}

/** Writes the states of one trace. A `pattern` is a path in the form that `Collections` uses. */
export class StateText {
  private readonly collections = new Map<string, Collection>();

  constructor({ sets = [], maps = [], bags = [] }: Collections) {
    for (const pattern of sets) this.collections.set(pattern, "set");
    for (const pattern of maps) this.collections.set(pattern, "map");
    for (const pattern of bags) this.collections.set(pattern, "bag");
  }

  value(json: Json, pattern = "?"): string {
    if (typeof json !== "object" || json === null) return JSON.stringify(json);
    if (Array.isArray(json)) {
      const entries = this.entriesOf(json, pattern);
      const items = entries
        ? [...entries].map(([key, held]) => `${key} → ${this.value(held, `${pattern}[]`)}`)
        : json.map((item) => this.value(item, `${pattern}[]`));
      return this.collections.has(pattern) ? `{${items.join(", ")}}` : `[${items.join(", ")}]`;
    }
    const tag = tagOf(json);
    if (tag === null) {
      const { "#record": name = "", ...fields } = json;
      return `${name}{${Object.entries(fields)
        .map(([key, held]) => `${key}: ${this.value(held, fieldPath(pattern, key))}`)
        .join(", ")}}`;
    }
    const held = json[tag];
    if (!Array.isArray(held)) return tag === "#bigint" ? `${held}n` : String(held);
    const entries = (held as Json[][]).map((entry) =>
      /map$/i.test(tag) ? entry.map((it) => this.value(it)).join(" → ") : this.value(entry),
    );
    return `${tag === "#set" || tag === "#map" ? "" : tag.slice(1)}{${entries.join(", ")}}`;
  }

  /** A whole state, one variable to a line. One that is wider than `width` is split into its parts. */
  whole(json: Json, width: number, path = "", pattern = ""): Change[] {
    const text = `= ${this.value(json, pattern)}`;
    const parts = this.partsOf(json, path, pattern);
    const split =
      path === "" ||
      (path.length + text.length > width && parts.some(([held]) => typeof held === "object" && held !== null));
    return split ? parts.flatMap((part) => this.whole(part[0], width, part[1], part[2])) : [{ path, text }];
  }

  /** Only what differs. A set or a bag gives what it gained and lost, and a map each key that changed. */
  changes(before: Json, after: Json, path = "", pattern = ""): Change[] {
    if (JSON.stringify(before) === JSON.stringify(after)) return [];
    const [was, is] = [before, after].map((json) => this.membersOf(json, pattern));
    if (was && is) {
      const marked = [...surplus(is, was).map((it) => `+ ${it}`), ...surplus(was, is).map((it) => `− ${it}`)];
      return [{ path, text: marked.join(" ") }];
    }
    const [had, has] = [before, after].map((json) => this.entriesOf(json, pattern));
    if (had && has) return this.changedEntries(had, has, path, pattern);
    const [old, now] = [before, after].map((json) => this.partsOf(json, path, pattern));
    const sameShape = now.length > 0 && old.length === now.length && now.every((part, i) => part[1] === old[i][1]);
    const inside = sameShape ? now.flatMap(([held, ...where], i) => this.changes(old[i][0], held, ...where)) : [];
    return inside.length > 0 ? inside : [{ path, text: `= ${this.value(after, pattern)}` }];
  }

  private changedEntries(had: Map<string, Json>, has: Map<string, Json>, path: string, pattern: string): Change[] {
    const written = [...has].flatMap(([key, held]) => {
      const old = had.get(key);
      return old === undefined
        ? { path: `${path}[${key}]`, text: `= ${this.value(held, `${pattern}[]`)}` }
        : this.changes(old, held, `${path}[${key}]`, `${pattern}[]`);
    });
    const deleted = [...had.keys()].filter((key) => !has.has(key));
    return [...written, ...deleted.map((key) => ({ path: `${path}[${key}]`, text: "deleted" }))];
  }

  /** The members of a set or a bag, as text. Null for anything else. */
  private membersOf(json: Json, pattern: string): string[] | null {
    const kind = this.collections.get(pattern);
    const members = tagOf(json) === "#set" ? (json as Fields)["#set"] : (kind === "set" || kind === "bag") && json;
    return Array.isArray(members) ? members.map((member) => this.value(member, `${pattern}[]`)) : null;
  }

  /** The values of a map, by the text of their keys. Null for anything else. */
  private entriesOf(json: Json, pattern: string): Map<string, Json> | null {
    // The variants of a union share their paths, so a path alone does not promise pairs.
    const isPair = (item: Json): item is Pair => Array.isArray(item) && item.length === 2;
    if (this.collections.get(pattern) !== "map" || !Array.isArray(json) || !json.every(isPair)) return null;
    return new Map(json.map(([key, held]) => [this.value(key, `${pattern}[key]`), held]));
  }

  /** The elements of an array, the fields of a record or the values of a map. A set or a bag has none. */
  partsOf(json: Json, path: string, pattern: string): Part[] {
    const entries = this.entriesOf(json, pattern);
    if (entries) return [...entries].map(([key, held]) => [held, `${path}[${key}]`, `${pattern}[]`]);
    if (Array.isArray(json))
      return this.collections.has(pattern) ? [] : json.map((item, i) => [item, `${path}[${i}]`, `${pattern}[]`]);
    if (!isFields(json) || (path !== "" && tagOf(json) !== null)) return [];
    return Object.entries(json).map(([key, held]) => [held, fieldPath(path, key), fieldPath(pattern, key)]);
  }
}
