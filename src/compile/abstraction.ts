// A refinement's map and its abstract model. An abstract state is called an image here, and is given by its id in the
// pool, so that equal ones are one number.
import type { UserFunction } from "../model/declarations.ts";
import type { Property, Refinement } from "../model/system.ts";
import { ArrayType } from "../model/value-types.ts";
import { show } from "../model/values.ts";
import type { Callees } from "./evaluator.ts";
import { Interpreter } from "./interpreter.ts";
import type { Packed, Place } from "./layout.ts";
import { mix } from "./mix.ts";
import { abort, asBlamed, impurity, isRunning, refuse } from "./user-code.ts";

/** Images that are remembered by their states, as a power of two. More trades memory for fewer walks of the map's tree. */
const REMEMBERED_BITS = 20;
const FIRST_BITS = 10;
/** The first recordings of the map are each checked by a second run. After them, one in this many is. */
const RERUN_EVERY = 16;

export class Abstraction {
  /** Every bit that the map has read so far. States that agree on these have the same image. */
  readonly read: Int32Array;
  private readonly image: UserFunction;
  private readonly actions: readonly Callees[];
  private readonly steps = new Map<number, Int32Array>();
  private readonly stepTests = new Map<string, UserFunction>();
  private initial: Set<number> | null = null;
  /** Each entry is an image, and then a state less the bits that the map has not read. */
  private remembered = new Int32Array(0);
  private bits = 0;
  private misses = 0;
  private recordings = 0;

  /** `abstract` shares the pool of `concrete`. */
  constructor(
    readonly refinement: Refinement,
    private readonly concrete: Interpreter,
    readonly abstract: Interpreter,
  ) {
    const { test: map } = refinement;
    this.read = new Int32Array(concrete.layout.width);
    this.image = { ...map, run: (s) => this.idOf(map.run(s)) };
    this.actions = abstract.system.actions.map((action) => abstract.evaluator.calleesOf(action));
    this.forget(FIRST_BITS);
  }

  /** The image of the state at `offset`. */
  imageAt(states: Int32Array, offset = 0): number {
    const { read, remembered } = this;
    const at = this.entryOf(states, offset);
    let differs = 0;
    for (let word = 0; word < read.length; word++)
      differs |= remembered[at + 1 + word] ^ (states[offset + word] & read[word]);
    return differs === 0 && remembered[at] !== 0 ? remembered[at] : this.evaluate(states, offset);
  }

  /** For a function that the checker learns: the image of a state that it was given. */
  imageOf(s: unknown): number {
    return this.image.run(s) as number;
  }

  stateOf(image: number): Packed {
    return this.concrete.layout.pool.terms.itemsOf(image).slice();
  }

  isInitial(image: number): boolean {
    this.initial ??= new Set(Array.from(this.abstract.initialStates(), (state) => this.intern(state)));
    return this.initial.has(image);
  }

  /** Pairs of an abstract action and the image that it leads to. */
  stepsFrom(image: number): Int32Array {
    let steps = this.steps.get(image);
    if (steps !== undefined) return steps;
    try {
      steps = this.successorsOf(this.stateOf(image));
    } catch (thrown) {
      if (isRunning()) abort(asBlamed(thrown));
      throw thrown;
    }
    if (this.steps.size >= 2 ** REMEMBERED_BITS) this.steps.clear();
    this.steps.set(image, steps);
    return steps;
  }

  /** Whether one of some abstract actions, given as flags, leads from one image to the other. */
  leads(from: number, to: number, actions: Uint8Array): boolean {
    const steps = this.stepsFrom(from);
    for (let at = 0; at < steps.length; at += 2) if (steps[at + 1] === to && actions[steps[at]] === 1) return true;
    return false;
  }

  /** The abstract actions that a step may stand for, where the concrete ones are these. */
  allowedAmong(concreteActions: readonly number[]): Uint8Array {
    const classes = new Set([null, ...concreteActions.map((index) => this.concrete.system.actions[index].faultClass)]);
    return Uint8Array.from(this.abstract.system.actions, ({ faultClass }) => Number(classes.has(faultClass)));
  }

  /** The refinement as a step property. */
  stepTest(concreteActions: readonly number[]): UserFunction {
    const allowed = this.allowedAmong(concreteActions);
    const run = (s: unknown, next: unknown): boolean => {
      const [from, to] = [this.imageOf(s), this.imageOf(next)];
      return from === to || this.leads(from, to, allowed);
    };
    const test = this.stepTests.get(allowed.join("")) ?? { ...this.image, run };
    this.stepTests.set(allowed.join(""), test);
    return test;
  }

  private successorsOf(state: Packed): Int32Array {
    const { evaluator } = this.abstract;
    const steps: number[] = [];
    const successor = new Int32Array(state.length);
    evaluator.load(state);
    evaluator.learning = "if it pays";
    for (const [action, callees] of this.actions.entries()) {
      for (let branch = 0, branches = evaluator.fire(callees); branch < branches; branch++) {
        for (let word = 0, at = 2 * branch * state.length; word < state.length; word++, at += 2)
          successor[word] = (state[word] & evaluator.effects[at]) | evaluator.effects[at + 1];
        steps.push(action, this.intern(successor));
      }
    }
    return Int32Array.from(steps);
  }

  private evaluate(states: Int32Array, offset: number): number {
    const { read, concrete } = this;
    const { evaluator } = concrete;
    const { recordings } = evaluator;
    evaluator.load(states, offset);
    evaluator.frame.observer = null;
    evaluator.learning = "if it pays";
    const image = evaluator.numberFrom(this.image);
    if (read.some((bits, word) => (evaluator.frame.read[word] & ~bits) !== 0)) {
      for (let word = 0; word < read.length; word++) read[word] |= evaluator.frame.read[word];
      this.forget(this.bits);
    }
    if (evaluator.recordings > recordings && (++this.recordings < RERUN_EVERY || this.recordings % RERUN_EVERY === 0)) {
      evaluator.learning = "never";
      if (evaluator.numberFrom(this.image) !== image) throw impurity(this.image);
    }
    const isSmall = (read.length + 1) << this.bits < 4 << REMEMBERED_BITS;
    if (++this.misses > 1 << this.bits && this.bits < REMEMBERED_BITS && isSmall) this.forget(this.bits + 2);
    const at = this.entryOf(states, offset);
    this.remembered[at] = image;
    for (let word = 0; word < read.length; word++) this.remembered[at + 1 + word] = states[offset + word] & read[word];
    return image;
  }

  private entryOf(states: Int32Array, offset: number): number {
    const { read } = this;
    let hash = 0;
    for (let word = 0; word < read.length; word++) hash = mix(hash, states[offset + word] & read[word]);
    return (hash >>> (32 - this.bits)) * (read.length + 1);
  }

  private forget(bits: number): void {
    this.bits = bits;
    this.remembered = new Int32Array((this.read.length + 1) << bits);
  }

  private intern(state: Packed): number {
    return this.concrete.parts.operations.idOfNumbers(state);
  }

  private idOf(value: unknown): number {
    const { root, width } = this.abstract.layout;
    const state = new Int32Array(width);
    write(state, root, value);
    return this.intern(state);
  }
}

/** Fields that the abstract model lacks are ignored, so `(s) => s` maps an extension to the model that it extends. */
function write(state: Packed, place: Place, value: unknown): void {
  const outside = (): never =>
    refuse(
      `it gives ${show(value)} for ${place.path || "the abstract state"}, which is outside its domain, ${place.type}`,
    );
  if (place.kind === "slot") {
    const code = place.encode(value);
    place.write(state, code < 0 ? outside() : code);
  } else if (place.kind === "members") {
    for (const rank of place.type.members(value) ?? outside()) place.slots[rank].write(state, 1);
  } else {
    const isArray = place.type instanceof ArrayType;
    if (typeof value !== "object" || value === null || (isArray && !place.type.fits(value))) outside();
    for (const [key, part] of place.parts) write(state, part, Reflect.get(value as object, key));
  }
}

const abstractions = new WeakMap<Interpreter, Map<Refinement, Abstraction>>();

export function abstractionOf(concrete: Interpreter, refinement: Refinement): Abstraction {
  const known = abstractions.get(concrete) ?? new Map<Refinement, Abstraction>();
  abstractions.set(concrete, known);
  if (!known.has(refinement)) {
    const system = { ...refinement.abstract, code: concrete.system.code };
    const abstract = new Interpreter(system, concrete.memory, undefined, concrete.layout.pool);
    known.set(refinement, new Abstraction(refinement, concrete, abstract));
  }
  return known.get(refinement) as Abstraction;
}

/** A property as a test of steps, in a search with these actions. Null if it is not about steps. */
export function stepTestOf(
  interpreter: Interpreter,
  property: Property | undefined,
  actions: readonly number[],
): UserFunction | null {
  if (property?.kind === "refinement") return abstractionOf(interpreter, property).stepTest(actions);
  return property?.kind === "step" ? property.test : null;
}
