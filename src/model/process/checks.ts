// Refuses a process that would not mean what it says. Its history holds only what its steps returned, so whatever else
// a step or a finished turn changes is lost, and a helper without yield* does nothing. Either could hide a bug.
import { IS_ASYNC, type Site, SpecError } from "../errors.ts";
import { differingLocal, scopesOf } from "./closures.ts";
import { outlineOf } from "./outline.ts";
import type { Replay, Step } from "./replay.ts";

function changedByStep({ label, site }: Step, name: string): SpecError {
  return new SpecError(
    `step "${label}" changes "${name}", which is declared outside it. ` +
      `A step may only assign to next and return a value. Write: const result = yield* p.step("${label}", (s) => …)`,
    site,
  );
}

function changedByTurn(name: string, site?: Site): SpecError {
  return new SpecError(
    `a turn of p.loop changes "${name}", which is declared outside it, but a finished turn is forgotten. ` +
      "Return the value from the turn, keep it in a variable of the model, or use an ordinary loop with a limit.",
    site,
  );
}

const assignedOutside = (fn?: object): string | undefined => fn && outlineOf(fn)?.assignedOutside[0];

function valueAt(scopes: readonly object[], path: readonly string[]): unknown {
  const scope = scopes.find((it) => path[0] in it);
  return path.reduce<unknown>((owner, key) => (owner as Record<string, unknown> | undefined)?.[key], scope);
}

/** Looks through a generator and those that it calls. A call without `yield*` runs no code, so only its syntax shows it. */
function checkCalls(fn: object, site: Site, seen: Set<object>): void {
  if (seen.has(fn)) return;
  seen.add(fn);
  const scopes = scopesOf(fn);
  for (const { path, fate, local } of outlineOf(fn)?.calls ?? []) {
    const outer = local === undefined ? valueAt(scopes, path) : undefined;
    const callee = typeof outer === "function" ? outlineOf(outer) : local;
    const call = `${path.at(-1)}(…)`;
    if (callee?.isAsync) throw new SpecError(`its helper ${call} ${IS_ASYNC}`, site);
    if (!callee?.isGenerator) continue;
    if (fate === "dropped" || (fate === "used as a value" && callee.takesSteps))
      throw new SpecError(`${call} has no yield* before it, so it would never run. Write: yield* ${call}`, site);
    if (typeof outer === "function") checkCalls(outer, site, seen);
  }
}

export function checkBody(body: object, site: Site): void {
  const name = assignedOutside(body);
  if (name !== undefined) {
    throw new SpecError(
      `it is impure: it changes "${name}", which is declared outside it. Use a local, or a variable of the model.`,
      site,
    );
  }
  checkCalls(body, site, new Set());
}

/** Finds every direct assignment, however seldom it runs. */
export function checkAssignments({ next, turns }: Replay): void {
  for (const { turn, site } of turns) {
    const name = assignedOutside(turn);
    if (name !== undefined) throw changedByTurn(name, site);
  }
  const name = assignedOutside(next?.guard) ?? assignedOutside(next?.effect);
  if (next && name !== undefined) throw changedByStep(next, name);
}

/** Compares a step that has run with one that has not. This finds changes to objects, and those made by helpers. */
export function checkStepLeftNoMark(used: Step, fresh: Step): void {
  for (const part of ["guard", "effect"] as const) {
    const name = used[part] && fresh[part] && differingLocal(used[part], fresh[part]);
    if (name) throw changedByStep(used, name);
  }
}

/** Compares a run that has finished a turn with one that never took it. */
export function checkTurnLeftNoMark(used: Replay, fresh: Replay): void {
  for (const [depth, { turn, site }] of fresh.turns.entries()) {
    const name = used.turns[depth] && differingLocal(used.turns[depth].turn, turn);
    if (name) throw changedByTurn(name, site);
  }
  if (used.next?.label !== fresh.next?.label) {
    throw new SpecError(
      "it is impure: after a turn of p.loop it does not come back to the same step. Does the turn change a variable outside it?",
      fresh.turns.at(-1)?.site,
    );
  }
}
