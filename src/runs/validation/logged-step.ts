// Checks that a line of a log is a step in the words of a spec.
import { listed } from "../../model/errors.ts";
import type { Action, System } from "../../model/system.ts";
import { kindOf, show } from "../../model/values.ts";
import type { LoggedStep } from "./api.ts";

const FORM = 'such as {"action": "put(1)", "state": {"size": 1}}';

/** What is wrong with a line, as the end of a sentence about it. */
export class BadLine extends Error {}

/** Whether one is the other in another case, with letters swapped, or with one letter more. */
function isSlipFor(key: string, field: string): boolean {
  const [short, long] = [key.toLowerCase(), field]
    .map((it) => [...it].sort().join(""))
    .sort((a, b) => a.length - b.length);
  return short === long || [...long].some((_, i) => long.slice(0, i) + long.slice(i + 1) === short);
}

export class StepReader {
  /** By whole name and by family. */
  private readonly named = new Map<string, Action[]>();
  private readonly variables: ReadonlySet<string>;

  constructor(private readonly system: System) {
    for (const action of system.actions) {
      for (const name of new Set([action.name, action.family])) {
        if (!this.named.has(name)) this.named.set(name, []);
        this.named.get(name)?.push(action);
      }
    }
    this.variables = new Set(system.state.fields.map(([name]) => name));
  }

  get families(): string {
    return listed(this.system.actions.map(({ family }) => family));
  }

  /** The actions that a line may stand for. */
  actionsOf(name: string | null | undefined): readonly Action[] {
    return typeof name === "string" ? (this.named.get(name) ?? []) : this.system.actions;
  }

  /** A misspelt name would check nothing, so it is refused. */
  read(given: unknown): LoggedStep {
    if (kindOf(given) !== "record") throw new BadLine(`is ${show(given)}, but a step is an object, ${FORM}`);
    const step = given as LoggedStep;
    const { action = null, state = null } = step;
    if (action === null || state === null) this.checkFields(step);
    if (action !== null && typeof action !== "string")
      throw new BadLine(`has the action ${show(action)}, but an action is a name in quotes`);
    if (action !== null && !this.named.has(action) && !this.named.has(action.split("(")[0]))
      throw new BadLine(`names the action ${show(action)}, but the spec's families are ${this.families}`);
    if (state !== null && kindOf(state) !== "record")
      throw new BadLine(`has the state ${show(state)}, but a state is an object with some of the spec's variables`);
    for (const name in state) {
      if (!this.variables.has(name))
        throw new BadLine(`gives the variable ${show(name)}, but the spec's variables are ${listed(this.variables)}`);
    }
    return step;
  }

  private checkFields(step: LoggedStep): void {
    const others = Object.keys(step).filter((key) => key !== "action" && key !== "state");
    for (const field of ["action", "state"]) {
      const slip = field in step ? undefined : others.find((key) => isSlipFor(key, field));
      if (slip) throw new BadLine(`has a field ${show(slip)} and no "${field}". Rename it.`);
    }
    if (others.length > 0 && !("action" in step || "state" in step))
      throw new BadLine(`has ${listed(others)}, but neither "action" nor "state". Write a step ${FORM}`);
    const loose = "state" in step ? undefined : others.find((key) => this.variables.has(key));
    if (loose) throw new BadLine(`gives the variable ${show(loose)} outside "state". Write a step ${FORM}`);
  }
}
