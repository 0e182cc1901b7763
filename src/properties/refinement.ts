// The parts of a refinement that a search of steps does not decide, and the words for its counterexamples.
import type { Abstraction } from "../compile/abstraction.ts";
import type { Layout, Packed, Place } from "../compile/layout.ts";
import type { Path } from "../explorer/question.ts";
import type { UserFunction } from "../model/declarations.ts";
import { listed } from "../model/errors.ts";
import type { Ltl } from "../model/system.ts";
import { equal } from "../model/values.ts";
import { collectionPaths, toJson } from "./json-values.ts";
import type { Trace } from "./results.ts";

/** The runs on which one fairness condition of the abstract model is starved in the end. */
export interface Starvation {
  readonly abstraction: Abstraction;
  readonly name: string;
  /** The abstract actions of the condition, as flags. From some point on, such a run takes none. */
  readonly actions: Uint8Array;
  /** From that point on, this is false of it. */
  readonly formula: Ltl;
  /** What each predicate of the formula asks of an image. */
  readonly tests: ReadonlyMap<UserFunction, (image: number) => boolean>;
}

/** An abstract action that changes nothing can be taken wherever it is enabled, so it is not starved there. */
export function starvationsOf(abstraction: Abstraction): Starvation[] {
  const { actions: all, fairness } = abstraction.abstract.system;
  return fairness.map(({ name, fair }, condition) => {
    const actions = Uint8Array.from(all, (action) => Number(action.fairness === condition));
    const tests = new Map<UserFunction, (image: number) => boolean>();
    const where = (test: (image: number) => boolean): Ltl => {
      const fn = { ...abstraction.refinement.test, run: (s: unknown) => test(abstraction.imageOf(s)) };
      tests.set(fn, test);
      return { op: "state", test: fn };
    };
    const idles = where((image) => abstraction.leads(image, image, actions));
    const disabled = where(
      (image) => !abstraction.stepsFrom(image).some((it, at) => at % 2 === 0 && actions[it] === 1),
    );
    const excused: Ltl = { op: "eventually", of: fair === "weak" ? { op: "or", of: [idles, disabled] } : idles };
    const formula: Ltl =
      fair === "weak" ? excused : { op: "or", of: [excused, { op: "eventually", of: { op: "always", of: disabled } }] };
    return { abstraction, name, actions, formula, tests };
  });
}

/** The name of an abstract fairness condition that the loop of a lasso starves, or null. */
export function starvedOn(abstraction: Abstraction, { states, loop = 0 }: Path): string | null {
  const images = states.slice(loop).map((state) => abstraction.imageAt(state));
  const starved = starvationsOf(abstraction).find(({ actions }, condition) => {
    const isTaken = images.some((image, i) =>
      [image, images[i + 1]].some((to) => abstraction.leads(image, to, actions)),
    );
    const enabled = images.map((image) =>
      abstraction.stepsFrom(image).some((it, at) => at % 2 === 0 && actions[it] === 1),
    );
    return (
      !isTaken &&
      (abstraction.abstract.system.fairness[condition].fair === "weak"
        ? !enabled.includes(false)
        : enabled.includes(true))
    );
  });
  return starved?.name ?? null;
}

function changedIn(layout: Layout, place: Place, before: Packed, after: Packed): string[] {
  if (place.kind === "group")
    return [...place.parts.values()].flatMap((part) => changedIn(layout, part, before, after));
  return equal(layout.decode(before, place), layout.decode(after, place)) ? [] : [place.path];
}

/** A counterexample beside its abstract image, and what is wrong with that. */
export function withImages(abstraction: Abstraction, path: Path, trace: Trace): { trace: Trace; explanation: string } {
  const { layout, system } = abstraction.abstract;
  const images = path.states.map((state) => abstraction.stateOf(abstraction.imageAt(state)));
  const steps = trace.steps.map((step, i) => ({
    ...step,
    abstract: toJson(layout.decode(images[i])) as typeof step.state,
  }));
  const explain = (): string => {
    if (path.loop !== undefined)
      return `The abstract action "${starvedOn(abstraction, path)}" is starved: it is owed a step, and never takes one.`;
    if (path.actions.length === 0) return "The image of this initial state is no initial state of the abstract model.";
    const changed = changedIn(layout, layout.root, images[images.length - 2], images[images.length - 1]);
    return `The last step changes ${listed(changed)} in a way that no abstract action allows.`;
  };
  return { trace: { ...trace, steps, abstract: collectionPaths(system.state) }, explanation: explain() };
}
