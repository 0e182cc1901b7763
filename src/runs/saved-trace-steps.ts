// Follows the steps of a saved trace on a spec that may have changed.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Packed, Place } from "../compile/layout.ts";
import type { Path } from "../explorer/question.ts";
import type { Task } from "../explorer/task.ts";
import { bag } from "../model/collections/bag.ts";
import { finiteMap } from "../model/collections/finite-map.ts";
import { finiteSet } from "../model/finite-set.ts";
import type { Action, Claim } from "../model/system.ts";
import { type CollectionPaths, collectionPaths, toJson } from "../properties/json-values.ts";
import type { Json, TraceStep } from "../properties/results.ts";
import { matchingStart } from "./draws.ts";
import { keyOf, traced } from "./small-graph.ts";

type State = TraceStep["state"];

/** The most runs that are followed side by side, where a saved state no longer tells them apart. */
const MOST_RUNS = 256;

const isCompound = (json: Json | undefined): json is Json[] | State => typeof json === "object" && json !== null;

/** In how many places two values differ. A variable or field that only one of them has does not count. */
export function distance(a: Json, b: Json): number {
  if (!isCompound(a) || !isCompound(b) || Array.isArray(a) !== Array.isArray(b)) return a === b ? 0 : 1;
  const shared = Object.keys(a).filter((key) => Object.hasOwn(b, key));
  const unlike = Array.isArray(a)
    ? a.length !== b.length
    : shared.length === 0 && Object.keys({ ...a, ...b }).length > 0;
  return shared.reduce((sum, key) => sum + distance((a as State)[key], (b as State)[key]), Number(unlike));
}

/** The value that `json` stands for in a finite domain. */
function revived(json: Json, paths: CollectionPaths, pattern: string): unknown {
  if (!isCompound(json)) return json;
  if (!Array.isArray(json)) {
    const fields = Object.entries(json);
    return Object.fromEntries(
      fields.map(([key, it]) => [key, revived(it, paths, pattern ? `${pattern}.${key}` : key)]),
    );
  }
  if (paths.maps?.includes(pattern) && json.every(Array.isArray))
    return finiteMap(
      json.map(([key, held]) => [revived(key, paths, `${pattern}[key]`), revived(held, paths, `${pattern}[]`)]),
    );
  const items = json.map((item) => revived(item, paths, `${pattern}[]`));
  return paths.sets?.includes(pattern) ? finiteSet(items) : paths.bags?.includes(pattern) ? bag(items) : items;
}

/** Writes what `value` has into `state`. Returns the path of a part that is outside its domain, or null. */
function overwrite(state: Packed, place: Place, value: unknown): string | null {
  if (value === undefined) return null;
  if (place.kind === "slot") {
    const code = place.encode(value);
    if (code < 0) return place.path;
    place.write(state, code);
  } else if (place.kind === "members") {
    const members = place.type.members(value);
    if (!members) return place.path;
    for (const [rank, slot] of place.slots.entries()) slot.write(state, Number(members.includes(rank)));
  } else {
    if (typeof value !== "object" || value === null) return place.path;
    const outside = [...place.parts].map(([key, part]) => overwrite(state, part, Reflect.get(value, key)));
    return outside.find((path) => path !== null) ?? null;
  }
  return null;
}

interface Tip {
  readonly state: Packed;
  readonly action: number;
  readonly previous: Tip | null;
  /** From the saved state. */
  readonly distance: number;
}

function pathTo(tip: Tip): Path {
  const tips: Tip[] = [];
  for (let it: Tip | null = tip; it; it = it.previous) tips.push(it);
  tips.reverse();
  return { states: tips.map(({ state }) => state), actions: tips.slice(1).map(({ action }) => action) };
}

/**
 * Follows the steps of a saved trace on a spec that may have changed since. It goes by the names of actions.
 * Of an action's outcomes it takes those that agree with the saved state, and all of them if none does.
 */
export class SavedStepMatcher {
  private tips: Tip[] = [];
  private readonly byName: ReadonlyMap<string, Action>;

  /** `asSaved` drops whatever the saved format could not keep of a state. */
  constructor(
    private readonly interpreter: Interpreter,
    private readonly claim: Claim,
    private readonly asSaved: (state: State) => State = (state) => state,
  ) {
    this.byName = new Map(interpreter.system.actions.map((action) => [action.name, action]));
  }

  /** The runs so far, the one closest to the saved trace first. */
  get paths(): Path[] {
    return this.tips.map(pathTo);
  }

  /** A state as the saved trace would give it. */
  saved(state: Packed): State {
    return this.asSaved(toJson(this.interpreter.layout.decode(state)) as State);
  }

  /** Takes the steps as far as it can. Returns the one that cannot be taken, or null. */
  *follow(steps: readonly TraceStep[], fromAnyState = false): Task<{ step: number; reason: string } | null> {
    for (const [step, saved] of steps.entries()) {
      const reason = step === 0 ? yield* this.start(saved.state, fromAnyState) : this.advance(saved);
      if (reason !== null) return { step, reason };
      yield;
    }
    return null;
  }

  /** Returns why the run cannot start so, or null. */
  private *start(saved: State, anywhere: boolean): Task<string | null> {
    const { interpreter, claim } = this;
    let tips: Tip[] = [];
    // There may be too many initial states to list. One that is the saved state in every part makes that needless.
    const same = matchingStart(interpreter, (state) => distance(saved, this.saved(state)));
    const isWhole = same && JSON.stringify(this.saved(same)) === JSON.stringify(saved);
    for (const state of isWhole ? [same] : interpreter.initialStates()) {
      tips.push(this.tip(state, -1, null, saved));
      if (tips.length > 2 * MOST_RUNS) tips = closest(tips);
      yield;
    }
    this.tips = closest(tips);
    if ((claim.tolerance !== "stabilizing" && !anywhere) || this.tips[0].distance === 0) return null;

    const state = this.tips[0].state.slice();
    const outside = overwrite(
      state,
      interpreter.layout.root,
      revived(saved, collectionPaths(interpreter.system.state), ""),
    );
    const admitted = outside === null && (!claim.within || interpreter.holds(claim.within, state));
    this.tips = admitted ? [this.tip(state, -1, null, saved)] : [];
    if (admitted) return null;
    return outside === null ? "its first state does not satisfy within" : `its ${outside} is outside the domain`;
  }

  /** Returns why the step cannot be taken, or null. */
  advance({ action: name, state: saved }: TraceStep): string | null {
    const action = this.byName.get(name ?? "");
    if (!action) return `the spec has no action ${JSON.stringify(name)}`;
    if (action.faultClass !== null && !this.claim.faults.includes(action.faultClass))
      return `${name} is a fault that this claim does not include`;
    const next = this.tips.flatMap((tip) =>
      traced(
        () => this.interpreter.successors(action, tip.state),
        () => pathTo(tip),
      ).map(({ state }) => this.tip(state, action.index, tip, saved)),
    );
    if (next.length === 0) return `${name} is not enabled`;
    this.tips = closest(next);
    return null;
  }

  private tip(state: Packed, action: number, previous: Tip | null, saved: State): Tip {
    return { state, action, previous, distance: distance(saved, this.saved(state)) };
  }
}

function closest(tips: readonly Tip[]): Tip[] {
  const seen = new Set<string>();
  const sorted = tips.toSorted((a, b) => a.distance - b.distance);
  const kept = sorted[0].distance === 0 ? sorted.filter((tip) => tip.distance === 0) : sorted;
  return kept.filter(({ state }) => seen.size < seen.add(keyOf(state)).size).slice(0, MOST_RUNS);
}
