// Named models with parameters.
import type { Model } from "./api.ts";
import { userFunction } from "./arguments.ts";
import { ModelBuilder } from "./builder.ts";
import type { UserFunction } from "./declarations.ts";
import { type Domain, typeOf } from "./domains.ts";
import { here, type Locate, listed, messageOf, type Site, SpecError } from "./errors.ts";
import { resolve } from "./resolve.ts";
import type { System } from "./system.ts";
import { OUTSIDE, type ValueType } from "./value-types.ts";
import { kindOf, show } from "./values.ts";

declare const describes: unique symbol;

/** A named, parameterised model. Export it from a file for `mc check`, or pass it to `check`. */
export interface Spec<S = unknown, P = unknown> {
  readonly name: string;
  readonly [describes]: { state: S; params: P };
}
/** The parameters that a spec's build function receives. */
export type Params<P> = { [K in keyof P]: P[K] extends Domain<infer T> ? T : P[K] extends boolean ? boolean : P[K] };

export type ParamValue = number | boolean | string;
export type ParamValues = Readonly<Record<string, ParamValue>>;

interface Parameter {
  readonly initial: ParamValue;
  /** Null where any value of the default's type will do. */
  readonly allowed: ValueType | null;
}

function parameterOf(name: string, declared: unknown): Parameter {
  if (["number", "boolean", "string"].includes(typeof declared))
    return { initial: declared as ParamValue, allowed: null };
  const allowed = typeOf(declared, `parameter "${name}"`);
  const initial = allowed.first();
  if (typeof initial === "object") {
    throw new SpecError(`parameter "${name}" must be a number, a boolean, a string or a domain of those`);
  }
  return { initial: initial as ParamValue, allowed };
}

let onCreation: ((created: SpecDefinition) => void) | null = null;

/** Lets the loader learn of every spec that a file builds, exported or not. */
export function observeSpecs(observer: ((created: SpecDefinition) => void) | null): void {
  onCreation = observer;
}

export class SpecDefinition {
  /** The loader sets this, since only it knows which files are the user's. */
  locate?: Locate;
  /** The loader sets this too, if it has the text of all that the spec can call. */
  code?: string;

  constructor(
    readonly name: string,
    readonly parameters: ReadonlyMap<string, Parameter>,
    private readonly builder: UserFunction,
    readonly site: Site,
  ) {}

  /** The defaults with `overrides` in their place. */
  params(overrides: ParamValues = {}): ParamValues {
    for (const [name, given] of Object.entries(overrides)) {
      const { initial, allowed } = this.parameter(name);
      if (allowed ? allowed.admit(given) === OUTSIDE : typeof given !== typeof initial || Number.isNaN(given)) {
        const wanted = allowed ? `in ${allowed}` : `a ${typeof initial}`;
        throw new SpecError(`parameter "${name}" must be ${wanted}, but is ${show(given)}`, this.site);
      }
    }
    return { ...Object.fromEntries([...this.parameters].map(([name, { initial }]) => [name, initial])), ...overrides };
  }

  /** Reads a parameter's value from the command line. Text that fits no type stays text, for `params` to refuse. */
  parse(name: string, text: string): ParamValue {
    const { initial, allowed } = this.parameter(name);
    const readings: ParamValue[] = [text];
    if (text.trim() !== "" && Number.isFinite(Number(text))) readings.push(Number(text));
    if (text === "true" || text === "false") readings.push(text === "true");
    return readings.find((it) => (allowed ? allowed.admit(it) !== OUTSIDE : typeof it === typeof initial)) ?? text;
  }

  private parameter(name: string): Parameter {
    const parameter = this.parameters.get(name);
    if (parameter) return parameter;
    const known = listed(this.parameters.keys());
    throw new SpecError(`spec "${this.name}" has no parameter "${name}". Its parameters are ${known}.`, this.site);
  }

  build(params: ParamValues): System {
    try {
      const built = this.builder.run({ ...params });
      if (built instanceof ModelBuilder) return { ...resolve(built, this.locate ?? (() => null)), code: this.code };
      throw new SpecError(`${this.builder.role} must return its model, but returned ${show(built)}`, this.site);
    } catch (thrown) {
      const sites = thrown instanceof SpecError ? thrown.sites : thrown instanceof Error ? [thrown] : [];
      throw new SpecError(messageOf(thrown), ...sites, this.site);
    }
  }
}

/** Names a model. */
export function spec<S>(name: string, build: () => Model<S>): Spec<S, Record<never, never>>;
/** `defaults` are the parameters that `-p name=value` overrides. A domain lists the allowed values, the default first. */
export function spec<P extends Record<string, number | boolean | string | Domain<number | string>>, S>(
  name: string,
  defaults: P,
  build: (params: Params<P>) => Model<S>,
): Spec<S, Params<P>>;
export function spec(name: string, ...rest: unknown[]): Spec {
  if (typeof name !== "string" || name === "") throw new SpecError(`a spec needs a name, but got ${show(name)}`);
  const [defaults, build] = rest.length < 2 ? [{}, rest[0]] : rest;
  if (kindOf(defaults) !== "record") {
    throw new SpecError(`spec "${name}": expected an object of parameters, but got ${show(defaults)}`);
  }
  const parameters = new Map(Object.entries(defaults as object).map(([key, it]) => [key, parameterOf(key, it)]));
  const site = here();
  const created = new SpecDefinition(name, parameters, userFunction(build, `the build of spec "${name}"`, site), site);
  onCreation?.(created);
  return created as unknown as Spec;
}
