// Checks a user's adapter, and reads the arguments of a step from its action's name.
import { listed, SpecError } from "../../model/errors.ts";
import type { Action, System } from "../../model/system.ts";
import type { Adapter } from "./api.ts";

export type AnyAdapter = Adapter<unknown, unknown>;

export function checkAdapter({ actions }: System, adapter: AnyAdapter): void {
  for (const name of ["create", "project"] as const)
    if (typeof adapter?.[name] !== "function") throw new SpecError(`the adapter needs a function ${name}`);
  const families = actions.map(({ family }) => family);
  const given = Object.keys(adapter.actions ?? {});
  const unknown = [...given, ...(adapter.freeToChoose ?? [])].filter((name) => !families.includes(name));
  if (unknown.length > 0)
    throw new SpecError(`the adapter names ${listed(unknown)}, but the spec's families are ${listed(families)}`);
  const needed = [...actions.flatMap((it) => (it.faultClass === null ? it.family : [])), ...given];
  const missing = needed.filter((name) => !given.includes(name) || typeof adapter.actions[name] !== "function");
  if (missing.length > 0) throw new SpecError(`the adapter's actions lack a function for ${listed(missing)}`);
}

/** What each pair of parentheses holds, split at the commas that are outside any inner bracket. */
export function argumentsOf({ name, family }: Action): (number | string)[] {
  const texts: string[] = [];
  let depth = 0;
  for (const character of name.slice(family.length)) {
    if (")]}".includes(character)) depth--;
    if (depth === 0 ? character === "(" : depth === 1 && character === ",") texts.push("");
    else if (depth > 0 && texts.length > 0) texts[texts.length - 1] += character;
    if ("([{".includes(character)) depth++;
  }
  const given = texts.map((text) => text.trim()).filter((text) => text !== "");
  return given.map((text) => (/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text));
}
