import { Record as ImmutableRecord } from "immutable";
import { ArrayType, ListType, RecordType, SetType, type ValueType } from "../model/value-types.ts";
import { contentsOf, type Kind, kindOf, show } from "../model/values.ts";
import type { Json } from "./results.ts";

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
  const plain = kind === "array" || kind === "FiniteSet";
  const items = plain ? [...(value as Iterable<unknown>)] : contentsOf(value, kind);
  const json = items.map((item) => toJson(item, insideImmutable || !plain));
  const tag = kind === "FiniteSet" && insideImmutable ? "#finiteSet" : TAGS[kind];
  return tag ? { [tag]: json } : json;
}

/** The places in a state that hold a `setOf`, with `[]` for any index. */
export function setPaths(type: ValueType, path = ""): string[] {
  if (type instanceof RecordType)
    return type.fields.flatMap(([key, it]) => setPaths(it, path ? `${path}.${key}` : key));
  if (type instanceof SetType) return [path, ...setPaths(type.element, `${path}[]`)];
  if (type instanceof ArrayType || type instanceof ListType) return setPaths(type.element, `${path}[]`);
  return type.parts.flatMap((option) => setPaths(option, path));
}
