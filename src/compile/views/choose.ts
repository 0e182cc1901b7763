// The `choose` that a statement is given.
import { Collection, entriesOf } from "../../model/collections/collection.ts";
import { MapItems } from "../../model/collections/finite-map.ts";
import { Enumeration } from "../../model/domains.ts";
import { kindOf, show } from "../../model/values.ts";
import type { Choices } from "../choices.ts";
import { Op } from "../trees/operations.ts";
import { abort, NO_OPTIONS, refuse } from "../user-code.ts";
import { Tag } from "../values/tags.ts";
import { HANDLE } from "../values/value-pool.ts";
import { BitEntries, FilteredBits, LiveBits } from "./bit-entries.ts";
import { ImmutableHandle } from "./immutable-values.ts";
import { listingOf } from "./listings.ts";
import type { Run } from "./run.ts";
import { ImmutableKeys } from "./spread.ts";
import type { Choosable } from "./stored.ts";
import { StoredEntries } from "./stored-entries.ts";

/** The options must be listed. */
const UNLISTED = Symbol("unlisted");

export function choose(run: Run, choices: Choices, options: unknown): unknown {
  run.checkOpen();
  if (Array.isArray(options)) {
    const listing = run.isRecording ? listingOf(options) : null;
    const source = listing?.source instanceof ImmutableKeys ? listing.source.handle : listing?.source;
    const chosen = listing?.item === "key" ? chooseFrom(run, choices, source) : UNLISTED;
    return chosen === UNLISTED ? options[pick(run, choices, options.length)] : chosen;
  }
  if (options instanceof Enumeration && options.type.distinct) return options.at(pick(run, choices, options.type.size));
  if (typeof (options as Iterable<unknown> | null)?.[Symbol.iterator] !== "function") {
    refuse(`choose needs an iterable of options, but got ${show(options)}. For a domain use valuesOf.`);
  }
  const chosen = chooseFrom(run, choices, keysOf(options as object));
  if (chosen !== UNLISTED) return chosen;
  const listed: unknown[] = [];
  for (const option of options as Iterable<unknown>) if (listed.push(option) > choices.limit) choices.refuseBranches();
  return listed[pick(run, choices, listed.length)];
}

/** Chooses a key of a collection without looking at the others, if it is of a kind that allows that. */
function chooseFrom(run: Run, choices: Choices, source: unknown): unknown {
  if (source instanceof StoredEntries || source instanceof ImmutableHandle) return chooseKey(run, choices, source);
  const bits = source instanceof BitEntries && source.changes.size === 0 ? source.base : null;
  if (bits instanceof FilteredBits) return chooseKey(run, choices, bits, false);
  return bits instanceof LiveBits && !bits.isDetached ? chooseMember(run, choices, bits) : UNLISTED;
}

/** The collection whose keys the options are, if any. Copies in a bag would lead to the same successors. */
function keysOf(options: object): unknown {
  if (Collection.is(options)) return kindOf(options) === "FiniteMap" ? null : entriesOf(options);
  if (options instanceof MapItems) {
    const [entries, item] = MapItems.contentsOf(options);
    return item === "key" && entries;
  }
  const handle = (options as { [HANDLE]?: { take?(any: boolean): unknown } })[HANDLE];
  return handle instanceof ImmutableHandle ? handle.tag === Tag.Set && handle : handle?.take?.(false);
}

function pick(run: Run, choices: Choices, count: number): number {
  if (count === 0) abort(NO_OPTIONS);
  const picked = choices.pick(count);
  run.recorder?.add(Op.choose, [count], picked);
  return picked;
}

function chooseKey(run: Run, choices: Choices, source: Choosable, inPoolOrder = true): unknown {
  const keys = source.keyIds();
  const key = keys.length === 0 ? 0 : keys[choices.pick(keys.length, inPoolOrder)];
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
