// A state as traces give it.
import { Record as ImmutableRecord } from "immutable";
import { BagType, CollectionType, MapType, SetType } from "../model/collections/collection-types.ts";
import { ArrayType, ListType, RecordType, type ValueType } from "../model/value-types.ts";
import { contentsOf, isOurs, type Kind, kindOf, show } from "../model/values.ts";
import type { Json, Trace } from "./results.ts";

/** `#set` and `#map` are ITF's. The others keep different values from looking alike. */
const TAGS: Partial<Record<Kind, string>> = {
  Set: "#set",
  Map: "#map",
  OrderedSet: "#orderedSet",
  OrderedMap: "#orderedMap",
  Stack: "#stack",
};

/** A state, or a part of one, as traces give it. */
export function toJson(value: unknown, insideImmutable = false): Json {
  const kind = kindOf(value);
  if (kind === "bigint") return { "#bigint": String(value) };
  if (kind === "undefined" || kind === "foreign" || (kind === "number" && !Number.isFinite(value))) {
    return { "#unserializable": show(value) };
  }
  if (typeof value !== "object" || value === null) return value as Json;
  if (kind === "record" || kind === "Record") {
    const fields = kind === "record" ? Object.entries(value) : [...(value as Iterable<[string, unknown]>)];
    const name = kind === "Record" ? ImmutableRecord.getDescriptiveName(value as ImmutableRecord<object>) : "Record";
    if (name !== "Record") fields.unshift(["#record", name]);
    return Object.fromEntries(fields.map(([key, held]) => [key, toJson(held, insideImmutable || kind === "Record")]));
  }
  const plain = kind === "array" || isOurs(kind);
  const items = plain ? [...(value as Iterable<unknown>)] : contentsOf(value, kind);
  const json = items.map((item) => toJson(item, insideImmutable || !plain));
  const tag = isOurs(kind) && insideImmutable ? `#${kind[0].toLowerCase()}${kind.slice(1)}` : TAGS[kind];
  return tag ? { [tag]: json } : json;
}

/** The places in a state that hold a collection of one kind, with `[]` for any index. A map's key is `[key]`. */
function pathsOf(kind: abstract new (...args: never[]) => CollectionType, type: ValueType, path: string): string[] {
  if (type instanceof RecordType)
    return type.fields.flatMap(([key, it]) => pathsOf(kind, it, path ? `${path}.${key}` : key));
  const own = type instanceof kind ? [path] : [];
  if (type instanceof MapType)
    return [...own, ...pathsOf(kind, type.element, `${path}[key]`), ...pathsOf(kind, type.parts[1], `${path}[]`)];
  const isSequence = type instanceof ArrayType || type instanceof ListType || type instanceof CollectionType;
  return isSequence
    ? [...own, ...pathsOf(kind, type.element, `${path}[]`)]
    : type.parts.flatMap((it) => pathsOf(kind, it, path));
}

export type CollectionPaths = Pick<Trace, "sets" | "maps" | "bags">;

/** What a trace says of the arrays in its states that stand for collections. */
export function collectionPaths(state: ValueType): CollectionPaths {
  const all = Object.entries({ sets: SetType, maps: MapType, bags: BagType }).map(([name, kind]) => [
    name,
    pathsOf(kind, state, ""),
  ]);
  return Object.fromEntries(all.filter(([, paths]) => paths.length > 0));
}
