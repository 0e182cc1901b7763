// The signs that a spec passes without saying much, or does not mean what it seems to.
import type { Task } from "../explorer/task.ts";
import type { Site } from "../model/errors.ts";
import type { Claim, Ltl, System } from "../model/system.ts";
import type { Space } from "./engine.ts";
import { isCondition, mentionsActions, partsOf, TRUE } from "./formula.ts";
import type { SourceLine } from "./results.ts";

const causesOf = (formula: Ltl): Ltl[] =>
  partsOf(formula).flatMap((part) => (part.op === "leadsTo" ? [part.left] : []));

/** Doubts about functions, each with its line. Of a family of actions that share one, the first stands for all. */
export function placed(doubts: ReadonlyMap<string, Site>, locate: (site: Site) => SourceLine | null): string[] {
  const byPlace = new Map<string, string>();
  for (const text of [...doubts.keys()].sort()) {
    const source = locate(doubts.get(text) as Site);
    const place = source ? ` (${source.file}:${source.line})` : "";
    const key = place + text.replace(/\(.*\)"/, '"');
    if (!byPlace.has(key)) byPlace.set(key, text + place);
  }
  return [...byPlace.values()];
}

/** What some claims showed, as plain data. Causes and claims are given by their positions. */
export interface Signs {
  readonly enabledFamilies: readonly string[];
  readonly occurring: readonly number[];
  readonly idleClaims: readonly number[];
  readonly texts: readonly string[];
}

/** Gathers the signs that a spec passes without saying much. */
export class Warnings {
  private readonly enabledFamilies = new Set<string>();
  private readonly occurring = new Set<Ltl>();
  private readonly texts = new Set<string>();
  private readonly idleClaims = new Set<Claim>();

  constructor(private readonly system: System) {}

  get signs(): Signs {
    const { causes } = this;
    return {
      texts: [...this.texts],
      enabledFamilies: [...this.enabledFamilies],
      occurring: [...this.occurring].map((cause) => causes.indexOf(cause)),
      idleClaims: [...this.idleClaims].map((claim) => this.system.claims.indexOf(claim)),
    };
  }

  /** Takes in what another process saw. */
  noteSigns({ enabledFamilies, occurring, idleClaims, texts }: Signs): void {
    for (const text of texts) this.note(text);
    const { causes } = this;
    for (const family of enabledFamilies) this.enabledFamilies.add(family);
    for (const cause of occurring) this.occurring.add(causes[cause]);
    for (const claim of idleClaims) this.idleClaims.add(this.system.claims[claim]);
  }

  private get causes(): Ltl[] {
    return this.system.properties.flatMap((property) =>
      property.kind === "temporal" ? causesOf(property.formula) : [],
    );
  }

  noteEnabled(space: Space): void {
    for (const { index, family } of this.system.actions) {
      if (!this.enabledFamilies.has(family) && space.wasEnabled(index)) this.enabledFamilies.add(family);
    }
  }

  *noteCauses(formula: Ltl, space: Space): Task<void> {
    for (const cause of causesOf(formula)) {
      if (this.occurring.has(cause)) continue;
      const never: Ltl = { op: "always", of: { op: "not", of: cause } };
      const ofOneState = isCondition(cause) && !mentionsActions(cause);
      if (ofOneState ? yield* space.someState(cause) : yield* space.violation(never)) this.occurring.add(cause);
    }
  }

  note(text: string): void {
    this.texts.add(text);
  }

  /** For a property that holds under a constraint, which has cut off some runs. */
  *noteIfNoRunStays(name: string, formula: Ltl, space: Space): Task<void> {
    const never = (cause: Ltl): Ltl => ({ op: "always", of: { op: "not", of: cause } });
    if (!(yield* space.violation(never(TRUE))))
      return this.note(`"${name}" holds only because no fair run stays inside the constraints`);
    for (const cause of causesOf(formula)) {
      if (this.occurring.has(cause) && !(yield* space.violation(never(cause))))
        this.note(`"${name}" holds only because no fair run on which its cause occurs stays inside the constraints`);
    }
  }

  noteAllLegitimate(claim: Claim): void {
    this.idleClaims.add(claim);
  }

  /** "Never" can only be said after every claim was checked to its end. */
  list(complete: boolean): string[] {
    const warnings = [...this.idleClaims].map(
      ({ tolerance }) => `every state of the ${tolerance} claim is already legitimate, so it shows no recovery`,
    );
    warnings.push(...this.texts);
    if (this.system.dropsExtension)
      warnings.push("the build declares on a model from extend and returns another, so that part is not checked");
    if (!complete) return warnings;
    for (const family of new Set(this.system.actions.map((action) => action.family))) {
      if (!this.enabledFamilies.has(family)) warnings.push(`action "${family}" is never enabled, in any claim`);
    }
    for (const property of this.system.properties) {
      const causes = property.kind === "temporal" ? causesOf(property.formula) : [];
      const idle = causes.filter((cause) => !this.occurring.has(cause)).length;
      const which = causes.length === 1 ? "its leadsTo" : `${idle} of its ${causes.length} leadsTo formulas`;
      if (idle > 0) warnings.push(`in "${property.name}", the cause of ${which} never occurs`);
    }
    return warnings;
  }
}
