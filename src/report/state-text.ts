import type { Json, Trace, TraceStep } from "../properties/results.ts";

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

/** Writes the states of one trace for people. A `pattern` is a path with `[]` for each index. */
export class StateText {
  private readonly sets: ReadonlySet<string>;

  constructor({ sets }: Pick<Trace, "sets">) {
    this.sets = new Set(sets);
  }

  value(json: Json, pattern = "?"): string {
    if (typeof json !== "object" || json === null) return JSON.stringify(json);
    const items = (list: Json): string => (list as Json[]).map((item) => this.value(item, `${pattern}[]`)).join(", ");
    if (Array.isArray(json)) return this.sets.has(pattern) ? `{${items(json)}}` : `[${items(json)}]`;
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

  /** Only what differs. A set gives what it gained and lost. */
  changes(before: Json, after: Json, path = "", pattern = ""): Change[] {
    if (JSON.stringify(before) === JSON.stringify(after)) return [];
    const [was, is] = [before, after].map((json) => this.membersOf(json, pattern));
    if (was && is) {
      const marked = (sign: string, of: Set<string>, notIn: Set<string>): string[] =>
        [...of].filter((it) => !notIn.has(it)).map((it) => `${sign} ${it}`);
      return [{ path, text: [...marked("+", is, was), ...marked("−", was, is)].join(" ") }];
    }
    const [old, now] = [before, after].map((json) => this.partsOf(json, path, pattern));
    const sameShape = now.length > 0 && old.length === now.length && now.every((part, i) => part[1] === old[i][1]);
    const inside = sameShape ? now.flatMap(([held, ...where], i) => this.changes(old[i][0], held, ...where)) : [];
    return inside.length > 0 ? inside : [{ path, text: `= ${this.value(after, pattern)}` }];
  }

  /** A message's journey in words, or any other event as its fields. */
  event(event: NonNullable<TraceStep["events"]>[number]): string {
    const { event: kind, from, to, message, network, ...rest } = event;
    if ((kind === "crash" || kind === "recover") && "process" in event && Object.keys(event).length === 2)
      return `${this.value(event.process)} ${kind === "crash" ? "crashes" : "recovers"}`;
    if (from === undefined || to === undefined || message === undefined) return this.value(event);
    const [sender, receiver, what] = [from, to, message].map((it) => this.value(it));
    const journeys: Record<string, string> = {
      send: `${sender} sends ${what} to ${receiver}`,
      receive: `${receiver} receives ${what} from ${sender}`,
      lose: `${what} from ${sender} to ${receiver} is lost`,
    };
    if (!Object.hasOwn(journeys, String(kind))) return this.value(event);
    const more = Object.keys(rest).length > 0 ? ` ${this.value(rest)}` : "";
    return `${journeys[String(kind)]}${network === undefined ? "" : ` on ${network}`}${more}`;
  }

  private membersOf(json: Json, pattern: string): Set<string> | null {
    const members =
      Array.isArray(json) && this.sets.has(pattern) ? json : tagOf(json) === "#set" ? (json as Fields)["#set"] : null;
    return members ? new Set((members as Json[]).map((member) => this.value(member, `${pattern}[]`))) : null;
  }

  /** The elements of an array or the fields of a record. A set has none. */
  partsOf(json: Json, path: string, pattern: string): [held: Json, path: string, pattern: string][] {
    if (Array.isArray(json))
      return this.sets.has(pattern) ? [] : json.map((item, i) => [item, `${path}[${i}]`, `${pattern}[]`]);
    if (!isFields(json) || (path !== "" && tagOf(json) !== null)) return [];
    return Object.entries(json).map(([key, held]) => [held, fieldPath(path, key), fieldPath(pattern, key)]);
  }
}
