// Records the calls that a spec makes on a model.
import type {
  ActionOptions,
  ClaimOptions,
  Fairness,
  FaultOptions,
  Formula,
  Model,
  ProcessOptions,
  PropertyOptions,
  Running,
  Selector,
  Temporal,
  Tolerance,
} from "./api.ts";
import { checkName, checkNames, checkOneOf, checkOptions, userFunction } from "./arguments.ts";
import type { ActionDeclaration, Declaration } from "./declarations.ts";
import { type Shape, typeOf, type ValueOf } from "./domains.ts";
import { here, type Site, SpecError } from "./errors.ts";
import { checkSelector, junction, syntaxOf } from "./formulas.ts";
import { Process } from "./process/process.ts";
import { RecordType } from "./value-types.ts";
import { kindOf } from "./values.ts";

const FAIRNESS = ["weak", "strong", "none"];
const CLAIM_OPTIONS: Readonly<Record<Tolerance, readonly string[]>> = {
  "fail-safe": ["expectViolated"],
  masking: ["expectViolated"],
  nonmasking: ["expectViolated", "legitimate", "round"],
  stabilizing: ["expectViolated", "legitimate", "round", "within"],
};

function property(kind: string, name: string, options: PropertyOptions, more: readonly string[] = []) {
  checkName(name, kind);
  const role = `${kind} "${name}"`;
  checkOptions(options, ["expect", ...more], role);
  const { expect = "holds" } = options;
  checkOneOf(expect, ["holds", "violated"], `${role}: expect`);
  return { name, expect, role, site: here() };
}

/** Records calls. `resolve` turns them into a system when the build ends. */
export class ModelBuilder {
  readonly site: Site = here();
  readonly declarations: Declaration[];
  /** How many of the parent's declarations this model has. */
  readonly inherited: number;
  /** Set when the build ends, since a later declaration would never be checked. */
  finished = false;
  readonly extensions: ModelBuilder[] = [];

  constructor(
    readonly state: RecordType,
    readonly parent: ModelBuilder | null,
  ) {
    this.declarations = [...(parent?.declarations ?? [])];
    this.inherited = this.declarations.length;
    parent?.extensions.push(this);
  }

  private declare(declaration: Declaration): void {
    if (this.finished) throw new SpecError("this declaration comes after the model's build ended", declaration.site);
    this.declarations.push(declaration);
  }

  init(assign: unknown): void {
    const site = here();
    this.declare({ kind: "init", assign: userFunction(assign, "init", site), site });
  }

  action(name: string, guard: unknown, statement: unknown, options: ActionOptions = {}): void {
    checkName(name, "an action");
    checkOptions(options, ["fair", "group", "tags"], `action "${name}"`);
    const { fair = "weak", group = null, tags = {} } = options;
    checkOneOf(fair, FAIRNESS, `action "${name}": fair`);
    this.declareAction({ name, faultClass: null, recurring: false, fair, group, tags }, guard, statement);
  }

  fault(faultClass: string, name: string, guard: unknown, statement: unknown, options: FaultOptions = {}): void {
    checkName(faultClass, "a fault class");
    checkName(name, `a fault of class "${faultClass}"`);
    if (kindOf(options) === "record" && ("fair" in options || "group" in options)) {
      throw new SpecError(`fault "${name}" cannot have fairness: faults are never forced`);
    }
    checkOptions(options, ["recurring", "tags"], `fault "${name}"`);
    const { recurring = false, tags = {} } = options;
    checkOneOf(recurring, [true, false], `fault "${name}": recurring`);
    this.declareAction({ name, faultClass, recurring, fair: "none", group: null, tags }, guard, statement);
  }

  private declareAction(
    action: Omit<ActionDeclaration, "kind" | "guard" | "statement">,
    guard: unknown,
    statement: unknown,
  ): void {
    const site = here();
    const owner = `${action.faultClass === null ? "action" : "fault"} "${action.name}"`;
    this.declare({
      ...action,
      kind: "action",
      guard: userFunction(guard, `the guard of ${owner}`, site),
      statement: userFunction(statement, `the statement of ${owner}`, site),
      site,
    });
  }

  process(name: string, body: unknown, options: ProcessOptions = {}): Running<object> {
    checkName(name, "a process");
    const role = `process "${name}"`;
    checkOptions(options, ["fair", "repeat", "restartOn", "tags"], role);
    const { fair = "weak", repeat = false, restartOn, tags = {} } = options;
    checkOneOf(fair, FAIRNESS, `${role}: fair`);
    checkOneOf(repeat, [true, false], `${role}: repeat`);
    const site = here();
    const process = new Process(name, body, repeat, site);
    this.declare({ kind: "process", name, process, site });
    this.declare({
      kind: "action",
      name,
      faultClass: null,
      recurring: false,
      fair,
      group: null,
      tags,
      ...process.action,
      site,
    });
    if (restartOn !== undefined) {
      checkName(restartOn, `${role}: restartOn, a fault class,`);
      this.fault(restartOn, `restart(${name})`, process.canRestart, process.restart, { tags });
    }
    return { at: (s) => process.at(s) };
  }

  terminal(test: unknown): void {
    const site = here();
    this.declare({ kind: "terminal", test: userFunction(test, "terminal", site), site });
  }

  bound(name: string, test: unknown): void {
    checkName(name, "a bound");
    const site = here();
    this.declare({ kind: "bound", name, test: userFunction(test, `bound "${name}"`, site), isConstraint: false, site });
  }

  constraint(name: string, test: unknown): void {
    checkName(name, "a constraint");
    const site = here();
    this.declare({
      kind: "bound",
      name,
      test: userFunction(test, `constraint "${name}"`, site),
      isConstraint: true,
      site,
    });
  }

  /** For the library's parts: the action that lets time pass, and whether anything is waiting for it. */
  clock(tick: string, isAwaited: unknown): void {
    const site = here();
    this.declare({ kind: "clock", tick, isAwaited: userFunction(isAwaited, "the clock", site), site });
  }

  extend(variables: unknown): ModelBuilder {
    const added = variablesOf(variables, "extend").fields;
    const taken = added.find(([name]) => this.state.fields.some(([existing]) => existing === name));
    if (taken) throw new SpecError(`extend: duplicate variable "${taken[0]}"`);
    return new ModelBuilder(new RecordType([...this.state.fields, ...added]), this);
  }

  restrict(actions: Selector, guard: unknown): void {
    checkSelector(actions, "restrict");
    const site = here();
    this.declare({ kind: "restrict", actions, guard: userFunction(guard, "a restriction", site), site });
  }

  superpose(actions: Selector, statement: unknown): void {
    checkSelector(actions, "superpose");
    const site = here();
    const superposed = userFunction(statement, "a superposed statement", site);
    this.declare({ kind: "superpose", actions, statement: superposed, site });
  }

  fairness(actions: Selector, fair: Fairness): void {
    checkSelector(actions, "fairness");
    checkOneOf(fair, FAIRNESS, "fairness");
    this.declare({ kind: "fairness", actions, fair, site: here() });
  }

  invariant(name: string, test: unknown, options: PropertyOptions = {}): void {
    const { role, ...declared } = property("invariant", name, options);
    this.declare({ ...declared, kind: "invariant", test: userFunction(test, role, declared.site) });
  }

  inductive(name: string, test: unknown, options: PropertyOptions = {}): void {
    const { role, ...declared } = property("inductive invariant", name, options);
    this.declare({ ...declared, kind: "invariant", inductive: true, test: userFunction(test, role, declared.site) });
  }

  refines(name: string, abstract: unknown, map: unknown, options: PropertyOptions & { fairness?: boolean } = {}): void {
    const { role, ...declared } = property("refinement", name, options, ["fairness"]);
    const { fairness = true } = options;
    checkOneOf(fairness, [true, false], `${role}: fairness`);
    if (!(abstract instanceof ModelBuilder) || abstract === this)
      throw new SpecError(`${role}: its second argument must be another model, as model(…) returns, and not a spec`);
    const test = userFunction(map, `the map of ${role}`, declared.site);
    this.declare({ ...declared, kind: "refinement", abstract, fairness, test });
  }

  step(name: string, test: unknown, options: PropertyOptions = {}): void {
    const { role, ...declared } = property("step property", name, options);
    this.declare({ ...declared, kind: "step", test: userFunction(test, role, declared.site) });
  }

  reachable(name: string, test: unknown, options: PropertyOptions & { under?: string } = {}): void {
    const { role, ...declared } = property("reachable", name, options, ["under"]);
    const { under = null } = options;
    this.declare({ ...declared, kind: "reachable", test: userFunction(test, role, declared.site), under });
  }

  temporal(name: string, formula: unknown, options: PropertyOptions = {}): void {
    const { role, ...declared } = property("temporal property", name, options);
    this.declare({ ...declared, kind: "temporal", formula: syntaxOf(formula, role) });
  }

  forAll<T>(items: Iterable<T>, formula: (item: T) => Formula<unknown>): Temporal<unknown> {
    return junction(
      "and",
      [...items].map((item) => formula(item)),
      "forAll",
    );
  }

  exists<T>(items: Iterable<T>, formula: (item: T) => Formula<unknown>): Temporal<unknown> {
    return junction(
      "or",
      [...items].map((item) => formula(item)),
      "exists",
    );
  }

  tolerates(faultClasses: string | readonly string[], tolerance: Tolerance, options: ClaimOptions<never> = {}): void {
    const faults = typeof faultClasses === "string" ? [faultClasses] : faultClasses;
    checkNames(faults, "tolerates: the fault classes");
    checkOneOf(tolerance, Object.keys(CLAIM_OPTIONS), "tolerates: the tolerance");
    checkOptions(options, CLAIM_OPTIONS[tolerance], `a ${tolerance} claim`);
    const { expectViolated = [], legitimate, round } = options;
    checkNames(expectViolated, "expectViolated");
    if (round !== undefined) checkSelector(round, "round");
    if (legitimate !== undefined && typeof legitimate !== "function") {
      checkOptions(legitimate, ["reachableUnder"], "legitimate");
      checkNames(legitimate.reachableUnder, "reachableUnder");
    }
    this.declare({ kind: "claim", faults: [...new Set(faults)], tolerance, options: { ...options }, site: here() });
  }

  stabilizes(options: ClaimOptions<never> = {}): void {
    this.tolerates([], "stabilizing", options);
  }
}

function variablesOf(variables: unknown, where: string): RecordType {
  const type = typeOf(variables, where);
  if (!(type instanceof RecordType)) throw new SpecError(`${where} takes an object of domains, such as { x: bool }`);
  return type;
}

/** A model with these variables and no actions yet. */
export function model<D extends Record<string, Shape>>(variables: D): Model<ValueOf<D>> {
  return new ModelBuilder(variablesOf(variables, "model"), null) as unknown as Model<ValueOf<D>>;
}
