// The `choose` that a statement is given.
import { Collection, entriesOf } from "../../model/collections/collection.ts";
import { Keys } from "../../model/collections/finite-map.ts";
import { Enumeration } from "../../model/domains.ts";
import { kindOf, show } from "../../model/values.ts";
import type { Choices } from "../choices.ts";
import { Op } from "../trees/operations.ts";
import { abort, NO_OPTIONS, refuse } from "../user-code.ts";
import { Tag } from "../values/tags.ts";
import { HANDLE } from "../values/value-pool.ts";
import { BitEntries, LiveBits } from "./bit-entries.ts";
import { ImmutableHandle } from "./immutable-values.ts";
import type { Run } from "./run.ts";
import type { Choosable } from "./stored.ts";
import { StoredEntries } from "./stored-entries.ts";

export function choose(run: Run, choices: Choices, options: unknown): unknown {
  run.checkOpen();
  if (Array.isArray(options)) return options[pick(run, choices, options.length)];
  if (options instanceof Enumeration && options.type.distinct) return options.at(pick(run, choices, options.type.size));
  if (typeof (options as Iterable<unknown> | null)?.[Symbol.iterator] !== "function") {
    refuse(`choose needs an iterable of options, but got ${show(options)}. For a domain use valuesOf.`);
  }
  const source = keysOf(options as object);
  if (source instanceof StoredEntries || source instanceof ImmutableHandle) return chooseKey(run, choices, source);
  if (
    source instanceof BitEntries &&
    source.changes.size === 0 &&
    source.base instanceof LiveBits &&
    !source.base.isDetached
  )
    return chooseMember(run, choices, source.base);
  const listed: unknown[] = [];
  for (const option of options as Iterable<unknown>) if (listed.push(option) > choices.limit) choices.refuseBranches();
  return listed[pick(run, choices, listed.length)];
}

/** The collection whose keys the options are, if any. Copies in a bag would lead to the same successors. */
function keysOf(options: object): unknown {
  if (Collection.is(options)) return kindOf(options) === "FiniteMap" ? null : entriesOf(options);
  if (options instanceof Keys) return Keys.entriesOf(options);
  const handle = (options as { [HANDLE]?: { take?(): unknown } })[HANDLE];
  return handle instanceof ImmutableHandle ? handle.tag === Tag.Set && handle : handle?.take?.();
}

function pick(run: Run, choices: Choices, count: number): number {
  if (count === 0) abort(NO_OPTIONS);
  const picked = choices.pick(count);
  run.recorder?.add(Op.choose, [count], picked);
  return picked;
}

function chooseKey(run: Run, choices: Choices, source: Choosable): unknown {
  const keys = source.keyIds();
  const key = keys.length === 0 ? 0 : keys[choices.pick(keys.length, true)];
  run.recorder?.add(Op.chooseKey, [source.id], key, typeof source.id === "number" ? 0 : source.id.slot);
  return key === 0 ? abort(NO_OPTIONS) : source.keyAt(key);
}

function chooseMember(run: Run, choices: Choices, bits: LiveBits): unknown {
  const { place, side } = bits;
  bits.run.count();
  const ranks = run.frame.members(place, side, []);
  const rank = ranks.length === 0 ? -1 : ranks[choices.pick(ranks.length)];
  run.recorder?.add(Op.chooseMember, [place.index, side], rank, place.slots[0].index);
  return rank < 0 ? abort(NO_OPTIONS) : bits.memberAt(rank);
}
