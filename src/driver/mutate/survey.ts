// Watches a check of the unchanged spec, to learn which variables its actions write and which guards are ever false.
import type { UserFunction } from "../../model/declarations.ts";
import type { Site } from "../../model/errors.ts";
import type { Action, System } from "../../model/system.ts";
import { type Variable, Variables } from "./variables.ts";

/** What one program action was seen to do. */
export interface Surveyed {
  readonly action: Action;
  /** If it is a process: the variable that holds its place, which is the checker's and not the spec's. */
  readonly history: string | null;
  /** Whether its own guard was ever false, other than for a process that had ended. */
  blocked: boolean;
  /** The variables that it changed, each with the sites to look for its line in. */
  readonly writes: Map<Variable, readonly Site[]>;
}

export function hasEnded(s: unknown, history: Surveyed["history"]): boolean {
  return history !== null && (s as Record<string, unknown>)[history] === null;
}

export class Survey {
  readonly actions: Surveyed[] = [];
  /** `system` with functions that give the same answers, and take notes. */
  readonly watched: System;
  private readonly variables: Variables;

  constructor(readonly system: System) {
    this.variables = new Variables(system.state);
    const actions = system.actions.map((action) => (action.faultClass === null ? this.watch(action) : action));
    this.watched = { ...system, actions };
  }

  private watch(action: Action): Action {
    const history = this.system.state.fields.find(([name]) => name === `@${action.name}`)?.[0] ?? null;
    const seen: Surveyed = { action, history, blocked: false, writes: new Map() };
    this.actions.push(seen);
    const [guard, ...restrictions] = action.guards;
    const test = (s: unknown): unknown => {
      const verdict = guard.run(s);
      seen.blocked ||= verdict === false && !hasEnded(s, history);
      return verdict;
    };
    const watched = (statement: UserFunction): UserFunction => ({
      ...statement,
      run: (s, next, ...rest) =>
        this.variables.watch(
          s,
          next,
          (standIn) => statement.run(s, standIn, ...rest),
          (variable, where) => {
            if (variable.name !== history && !seen.writes.has(variable))
              seen.writes.set(variable, [where(), statement.site]);
          },
        ),
    });
    const guards = [{ ...guard, run: test }, ...restrictions];
    return { ...action, guards, statements: action.statements.map(watched) };
  }
}
