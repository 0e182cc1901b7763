// Lists the mutants of a system. Each removes or weakens one thing, in all the actions of one family at once.
import type { UserFunction } from "../../model/declarations.ts";
import type { Site } from "../../model/errors.ts";
import type { Action, System } from "../../model/system.ts";
import type { Mutation } from "../../properties/mutation-results.ts";
import { needsCycles, obligationsOf } from "../../properties/obligations.ts";
import type { SourceLine } from "../../properties/results.ts";
import { hasEnded, type Survey, type Surveyed } from "./survey.ts";
import type { Variable } from "./variables.ts";

export interface Mutant {
  readonly mutation: Mutation;
  /** Applies it to another build of the surveyed spec. */
  revise(system: System): System;
}

type Locate = (...sites: Site[]) => SourceLine | null;

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    groups.set(key, [...(groups.get(key) ?? []), item]);
  }
  return [...groups.values()];
}

const constant = (guard: UserFunction, verdict: boolean): UserFunction => ({ ...guard, run: () => verdict });

/** An action that is never enabled keeps its place, so that formulas and claims can still name it. */
const removed = (action: Action): Action => ({ ...action, guards: [constant(action.guards[0], false)] });

/** A process stops waiting at every `when`, and still ends. */
const withoutGuard = ({ guards: [guard, ...restrictions], ...action }: Action, history: string | null): Action => ({
  ...action,
  guards: [{ ...guard, run: (s) => !hasEnded(s, history) }, ...restrictions],
});

const withoutRestrictions = (action: Action, positions: readonly number[]): Action => ({
  ...action,
  guards: action.guards.map((guard, i) => (positions.includes(i) ? constant(guard, true) : guard)),
});

const withoutWrite = (action: Action, variable: Variable): Action => ({
  ...action,
  statements: [...action.statements, { ...action.statements[0], run: (s, next) => variable.restore(s, next) }],
});

/** Makes strong conditions weak, and drops weak ones. */
function lessFair(system: System, conditions: ReadonlySet<number>): System {
  const kept = [...system.fairness.keys()].filter((i) => !conditions.has(i) || system.fairness[i].fair === "strong");
  return {
    ...system,
    fairness: kept.map((i) => (conditions.has(i) ? { ...system.fairness[i], fair: "weak" } : system.fairness[i])),
    actions: system.actions.map((action) => ({ ...action, fairness: kept.indexOf(action.fairness) })),
  };
}

function familyMutants(members: readonly Surveyed[], locate: Locate): Mutant[] {
  const actions = members.map(({ action }) => action);
  const [{ family, site }] = actions;
  const names = new Set(actions.map(({ name }) => name));
  const mutant = (
    kind: Mutation["kind"],
    description: string,
    sites: readonly Site[],
    change: (action: Action) => Action,
  ): Mutant => ({
    mutation: { kind, family, description, source: locate(...sites) },
    revise: (system) => ({ ...system, actions: system.actions.map((it) => (names.has(it.name) ? change(it) : it)) }),
  });

  const mutants = [mutant("action", "removed", [site], removed)];
  // A guard such as `() => true` has nothing to remove, and neither has a process that never waits.
  if (
    members.some(({ action, history, blocked }) => blocked || (history === null && action.guards[0].run.length > 0))
  ) {
    const histories = new Map(members.map(({ action, history }) => [action.name, history]));
    mutants.push(
      mutant("guard", "without its guard", [site], (it) => withoutGuard(it, histories.get(it.name) ?? null)),
    );
  }
  const restrictions = actions.flatMap(({ name, guards }) =>
    guards.map(({ site }, position) => ({ name, position, site })).slice(1),
  );
  for (const alike of groupsOf(restrictions, (it) => locate(it.site))) {
    const positionsIn = ({ name }: Action): number[] => alike.filter((it) => it.name === name).map((it) => it.position);
    mutants.push(
      mutant("restriction", "without a restriction", [alike[0].site], (it) => withoutRestrictions(it, positionsIn(it))),
    );
  }
  // Sorted, since the order in which writes are first seen depends on the engine.
  const writes = [...new Map(members.flatMap((it) => [...it.writes]))].sort(([a], [b]) => (a.name < b.name ? -1 : 1));
  for (const [variable, sites] of writes) {
    mutants.push(mutant("write", `without its write of ${variable.name}`, sites, (it) => withoutWrite(it, variable)));
  }
  return mutants;
}

function fairnessMutants(system: System, locate: Locate): Mutant[] {
  // Only claims about whole runs can depend on fairness.
  if (!system.claims.some((claim) => needsCycles(claim, obligationsOf(system, claim)))) return [];
  const conditions = system.fairness.map(({ name, fair }, index) => {
    const { site } = system.actions.find(({ fairness }) => fairness === index) ?? system;
    return { index, fair, family: name.replace(/(?<=.)\(.*/s, ""), source: locate(site) };
  });
  return groupsOf(conditions, ({ family, fair, source }) => [family, fair, source]).map((alike) => {
    const [{ family, fair, source }] = alike;
    const description = fair === "strong" ? "with weak fairness in place of strong" : "without fairness";
    return {
      mutation: { kind: "fairness", family, description, source },
      revise: (built) => lessFair(built, new Set(alike.map(({ index }) => index))),
    };
  });
}

/** Faults are left alone: they are what the program has to withstand. A family that two lines declare counts as two. */
export function mutantsOf({ system, actions }: Survey, locate: Locate): Mutant[] {
  const families = groupsOf(actions, ({ action }) => [action.family, locate(action.site)]);
  return [...families.flatMap((members) => familyMutants(members, locate)), ...fairnessMutants(system, locate)];
}
