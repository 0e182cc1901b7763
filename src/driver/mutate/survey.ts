// Watches a check of the unchanged spec, to learn which variables its actions write and which guards are ever false.
import type { UserFunction } from "../../model/declarations.ts";
import type { Site } from "../../model/errors.ts";
import type { Action, System } from "../../model/system.ts";
import { type Variable, Variables } from "./variables.ts";

/** What one program action was seen to do. */
export interface Surveyed {
  readonly action: Action;
  /** Whether its own guard was ever false. */
  blocked: boolean;
  /** The variables that it changed, each with the sites to look for its line in. */
  readonly writes: Map<Variable, readonly Site[]>;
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
    const seen: Surveyed = { action, blocked: false, writes: new Map() };
    this.actions.push(seen);
    const [guard, ...restrictions] = action.guards;
    const test = (s: unknown): unknown => {
      const verdict = guard.run(s);
      seen.blocked ||= verdict === false;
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
            if (!seen.writes.has(variable)) seen.writes.set(variable, [where(), statement.site]);
          },
        ),
    });
    const guards = [{ ...guard, run: test }, ...restrictions];
    return { ...action, guards, statements: action.statements.map(watched) };
  }
}
