// Turns a model's declarations into a system, and checks the names in them.
import type { Fairness, Selector } from "./api.ts";
import { userFunction } from "./arguments.ts";
import type { ModelBuilder } from "./builder.ts";
import type { ActionDeclaration, ClaimDeclaration, Declaration, UserFunction } from "./declarations.ts";
import { type Locate, listed, type Site, SpecError } from "./errors.ts";
import type { Syntax } from "./formulas.ts";
import { allEnded, withHistories } from "./process/process.ts";
import {
  type Action,
  CLOSURE,
  type Claim,
  CONVERGENCE,
  DEADLOCK_FREEDOM,
  type FairnessCondition,
  type Ltl,
  type Property,
  plainClaim,
  type System,
} from "./system.ts";
import { show } from "./values.ts";

type Declared<K> = Extract<Declaration, { kind: K }>;

function familyOf(name: string): string {
  const open = name.indexOf("(");
  return open > 0 ? name.slice(0, open) : name;
}

function checkUnique(declared: readonly { name: string; site: Site }[], what: string): void {
  const seen = new Set<string>();
  for (const { name, site } of declared) {
    if (seen.has(name)) throw new SpecError(`duplicate name: there are two ${what} named "${name}"`, site);
    seen.add(name);
  }
}

function checkNothingLost(builder: ModelBuilder): void {
  for (let child = builder; child.parent; child = child.parent) {
    const lost = child.parent.declarations[child.inherited];
    if (!lost) continue;
    const what = "name" in lost ? `${lost.kind} "${lost.name}"` : `this ${lost.kind}`;
    throw new SpecError(
      `${what} is lost: it was declared on a model that was already extended. Declare it on the model that extend returned.`,
      lost.site,
    );
  }
}

/** Whether something was declared on an extension that no build has returned, or built on. */
function dropsExtension(builder: ModelBuilder): boolean {
  const isUsed = (it: ModelBuilder): boolean => it.finished || it.extensions.some(isUsed);
  const adds = (it: ModelBuilder): boolean => it.declarations.length > it.inherited || it.extensions.some(adds);
  return (
    builder.extensions.some((it) => !isUsed(it) && adds(it)) ||
    (builder.parent !== null && dropsExtension(builder.parent))
  );
}

class Resolver {
  private readonly declaredActions: readonly (ActionDeclaration & { site: Site })[];
  private readonly faultClasses: readonly string[];
  private readonly predicates = new Map<unknown, UserFunction>();

  constructor(
    private readonly builder: ModelBuilder,
    private readonly locate: Locate,
  ) {
    this.declaredActions = this.all("action");
    this.faultClasses = [...new Set(this.declaredActions.flatMap(({ faultClass }) => faultClass ?? []))];
  }

  system(): System {
    const processes = this.all("process");
    checkUnique(processes, "processes");
    checkUnique(this.declaredActions, "actions");
    checkUnique(this.all("bound"), "bounds or constraints");
    const [clock] = this.all("clock");
    const { conditions, conditionOf } = this.fairness();
    return {
      state: withHistories(this.builder.state, processes),
      inits: this.all("init").map(({ assign }) => assign),
      actions: this.actions(conditionOf),
      fairness: conditions,
      faultClasses: this.faultClasses,
      terminals: [...this.all("terminal").map(({ test }) => test), ...allEnded(processes)],
      bounds: this.all("bound"),
      clock: clock ? { tick: this.select(clock.tick, "the clock", clock.site)[0], isAwaited: clock.isAwaited } : null,
      properties: this.properties(),
      claims: this.claims(),
      dropsExtension: dropsExtension(this.builder),
      site: this.builder.site,
    };
  }

  private all<K extends Declaration["kind"]>(...kinds: K[]): Declared<K>[] {
    return this.builder.declarations.filter((declared): declared is Declared<K> => kinds.includes(declared.kind as K));
  }

  private select(selector: Selector, where: string, site: Site): number[] {
    const matches = ({ name, tags }: ActionDeclaration): boolean => {
      if (typeof selector === "string") return name === selector || name.startsWith(`${selector}(`);
      const verdict: unknown = selector({ name, tags });
      if (typeof verdict === "boolean") return verdict;
      throw new SpecError(
        `${where}: the selector must return a boolean, but gave ${show(verdict)} for "${name}"`,
        site,
      );
    };
    const selected = this.declaredActions.flatMap((action, index) => (matches(action) ? [index] : []));
    if (selected.length > 0) return selected;
    const which = typeof selector === "string" ? `the selector "${selector}"` : "the selector";
    const families = listed(this.declaredActions.map(({ name }) => familyOf(name)));
    throw new SpecError(`${where}: ${which} matches no action. The families are ${families}.`, site);
  }

  private checkFaultClass(name: string, where: string, site: Site): void {
    if (this.faultClasses.includes(name)) return;
    throw new SpecError(
      `${where}: no fault has the class "${name}". The classes are ${listed(this.faultClasses)}.`,
      site,
    );
  }

  private actions(conditionOf: readonly number[]): Action[] {
    const actions = this.declaredActions.map((declared, index) => ({
      index,
      name: declared.name,
      family: familyOf(declared.name),
      tags: declared.tags,
      faultClass: declared.faultClass,
      endless: declared.faultClass === null || declared.recurring,
      fairness: conditionOf[index],
      guards: [declared.guard],
      statements: [declared.statement],
      site: declared.site,
    }));
    for (const declared of this.all("restrict", "superpose")) {
      for (const index of this.select(declared.actions, declared.kind, declared.site)) {
        const { name, guards, statements } = actions[index];
        const [added, list] =
          declared.kind === "restrict" ? [declared.guard, guards] : [declared.statement, statements];
        list.push({ ...added, role: `${added.role} of action "${name}"` });
      }
    }
    return actions;
  }

  private fairness(): { conditions: FairnessCondition[]; conditionOf: number[] } {
    const settings = this.declaredActions.map(({ fair, site }) => ({ fair, site }));
    for (const { actions, fair, site } of this.all("fairness")) {
      for (const index of this.select(actions, "fairness", site)) {
        const { name, faultClass } = this.declaredActions[index];
        if (faultClass !== null && fair !== "none") {
          throw new SpecError(`fairness: "${name}" is a fault, and faults are never forced`, site);
        }
        settings[index] = { fair, site };
      }
    }
    const conditions: FairnessCondition[] = [];
    const groups = new Map<string, { fair: Fairness; member: string; condition: number }>();
    const conditionOf = this.declaredActions.map(({ name, group }, index) => {
      const { fair, site } = settings[index];
      const joined = group === null ? undefined : groups.get(group);
      if (joined && joined.fair !== fair) {
        const mix = `"${joined.member}" is ${joined.fair} and "${name}" is ${fair}`;
        throw new SpecError(`group "${group}" has mixed fairness: ${mix}`, site);
      }
      if (joined) return joined.condition;
      const condition = fair === "none" ? -1 : conditions.push({ name: group ?? name, fair }) - 1;
      if (group !== null) groups.set(group, { fair, member: name, condition });
      return condition;
    });
    return { conditions, conditionOf };
  }

  private properties(): Property[] {
    const declared = this.all("invariant", "step", "reachable", "temporal", "refinement");
    checkUnique(declared, "properties");
    return declared.map((property) => {
      const { name, site } = property;
      if ([DEADLOCK_FREEDOM, CLOSURE, CONVERGENCE].includes(name)) {
        throw new SpecError(`duplicate name: "${name}" is a built-in check, so give this property another name`, site);
      }
      if (property.kind === "reachable" && property.under !== null) {
        this.checkFaultClass(property.under, `reachable "${name}"`, site);
      }
      if (property.kind === "refinement") {
        const abstract = resolveAbstract(property.abstract as ModelBuilder, this.locate);
        return { ...property, abstract, fairness: property.fairness && abstract.fairness.length > 0 };
      }
      return property.kind === "temporal" ? { ...property, formula: this.formula(property.formula, name) } : property;
    });
  }

  private formula(syntax: Syntax, name: string): Ltl {
    switch (syntax.op) {
      case "state": {
        // A predicate that several formulas share is evaluated once.
        const test =
          this.predicates.get(syntax.test) ??
          userFunction(syntax.test, `a predicate of temporal property "${name}"`, syntax.site);
        this.predicates.set(syntax.test, test);
        return { op: "state", test };
      }
      case "taken":
        return { op: "taken", actions: new Set(this.select(syntax.actions, "taken", syntax.site)) };
      case "and":
      case "or":
        return { op: syntax.op, of: syntax.of.map((operand) => this.formula(operand, name)) };
      case "until":
      case "leadsTo":
        return { op: syntax.op, left: this.formula(syntax.left, name), right: this.formula(syntax.right, name) };
      default:
        return { op: syntax.op, of: this.formula(syntax.of, name) };
    }
  }

  private claims(): Claim[] {
    const { site } = this.builder;
    const stated = this.all("claim").map((declared) => this.claim(declared, declared.site));
    const unclaimed = this.faultClasses.filter((name) => !stated.some(({ faults }) => faults.includes(name)));
    const implied = unclaimed.length > 0 ? [plainClaim("masking", unclaimed, site)] : [];
    return [plainClaim("fault-free", [], site), ...stated, ...implied];
  }

  private claim({ tolerance, faults, options }: ClaimDeclaration, site: Site): Claim {
    const { legitimate = { reachableUnder: [] }, within, round, expectViolated = [] } = options;
    for (const name of faults) this.checkFaultClass(name, "tolerates", site);
    if (typeof legitimate !== "function") {
      for (const name of legitimate.reachableUnder) this.checkFaultClass(name, "reachableUnder", site);
    }
    return {
      tolerance,
      faults,
      legitimate: typeof legitimate === "function" ? userFunction(legitimate, "legitimate", site) : legitimate,
      within: within === undefined ? null : userFunction(within, "within", site),
      round: round === undefined ? null : new Set(this.select(round, "round", site)),
      expectViolated,
      site,
    };
  }
}

/** Only its initial states, actions and fairness count. */
function resolveAbstract(builder: ModelBuilder, locate: Locate): System {
  const copy = Object.create(builder, {
    declarations: { value: builder.declarations.filter(({ kind }) => kind !== "refinement") },
  });
  builder.finished = true;
  return { ...resolve(copy, locate), properties: [] };
}

/** Ends the build of a model. */
export function resolve(builder: ModelBuilder, locate: Locate): System {
  checkNothingLost(builder);
  for (const declared of builder.declarations) if (declared.kind === "process") declared.process.locate = locate;
  builder.finished = true;
  return new Resolver(builder, locate).system();
}
