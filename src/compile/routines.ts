// The functions that are learned one by one: guards, statements, properties and the library's subroutines.
import { threadId } from "node:worker_threads";
import type { UserFunction } from "../model/declarations.ts";
import { typeOf } from "../model/domains.ts";
import type { Subroutine } from "../model/hooks.ts";
import type { System } from "../model/system.ts";
import type { ValueType } from "../model/value-types.ts";
import type { Trees } from "./trees/trees.ts";
import type { Tuning } from "./tuning.ts";
import type { ValuePool } from "./values/value-pool.ts";

const PIECEWISE = 1;
const WHOLE_MAPS = 2;
const MISSES_PER_HIT = 2;
/** While a tree rests, it is walked and added to once in this many calls. Rarer saves futile walks, and sees late reuse later. */
const WALK_EVERY = 16;

export type RoutineKind = "predicate" | "number" | "statement" | "step" | "init" | "subroutine";

/** One thread's record of a function. */
export class Routine {
  /** Its node in the trees, once it has one. */
  private node = 0;
  /** For a profile: how often its answer was needed, how often it really ran, and the time that both took. */
  calls = 0;
  runs = 0;
  seconds = 0;
  /** Runs that were recorded, and those that were not. */
  recordings = 0;
  unrecorded = 0;
  /** How far the misses of its tree are ahead of the hits, and the walks that were due since that made it rest. */
  misses = 0;
  private singleWalks = 0;
  private groupWalks = 0;
  /** Whether its last run had real objects in place of views. */
  ranPlainly = false;
  /** Whether it is sure to change none of the objects that it is given. Null until that is asked. */
  onlyReads: boolean | null = null;
  /**
   * Whether it asks about the values inside a collection piece by piece. At first it branches on each one whole, which
   * makes shorter paths but more of them.
   */
  piecewise = false;
  branchedOnParts = false;
  /** Whether `map` on an Immutable.js Map is recorded as a search, which pays only if nothing looks inside its result. */
  searchesMaps = true;
  /** False once two runs on the same answers have gone different ways, as they do with a memo. */
  learnable = true;
  /** True once it has asked an object what kind it is. */
  reflective = false;
  /** True once a run has left the result of an update unused. */
  suspect = false;
  /** True once its source has been searched for mistakes. */
  isInspected = false;

  constructor(
    /** The same in every thread. */
    readonly id: number,
    readonly kind: RoutineKind,
    readonly fn: UserFunction,
    /** Runs that it may still record. */
    public credit: number,
    readonly subroutine: { readonly declared: Subroutine; readonly argument: ValueType | null } | null = null,
  ) {}

  /** Whether the walk that is due is to be left out, because the tree seldom answers. */
  rests({ missesToRest }: Tuning, inGroup = false): boolean {
    return this.misses > missesToRest && (inGroup ? ++this.groupWalks : ++this.singleWalks) % WALK_EVERY !== 0;
  }

  /** Where its paths hang, or zero. If another thread has come to ask piece by piece, so does this one. */
  nodeIn(trees: Trees): number {
    if (!this.piecewise && this.branchedOnParts && trees.nodeOf(this.id, this.manner | PIECEWISE) !== 0)
      this.turnPiecewise(this.credit);
    this.node ||= trees.nodeOf(this.id, this.manner);
    return this.node;
  }

  turnPiecewise(credit: number): void {
    Object.assign(this, { piecewise: true, node: 0, misses: 0, credit });
  }

  stopSearchingMaps(): void {
    Object.assign(this, { searchesMaps: false, node: 0, misses: 0 });
  }

  /** Answers from its tree earn recordings, and each makes up for a few misses. */
  noteHits(count: number, { creditPerHit, missesToRest }: Tuning): void {
    this.credit += count * creditPerHit;
    this.misses = Math.max(0, Math.min(this.misses, 2 * missesToRest) - MISSES_PER_HIT * count);
  }

  /** Paths that were recorded in different manners do not fit together, so each manner has a tree of its own. */
  get manner(): number {
    return (this.piecewise ? PIECEWISE : 0) | (this.searchesMaps ? 0 : WHOLE_MAPS);
  }
}

export class Routines {
  readonly all: Routine[] = [];
  private readonly byFunction = new Map<RoutineKind, Map<unknown, Routine>>();
  private readonly subroutines = new Map<Subroutine | number, Routine>();
  /** Keeps apart the ids of functions that a thread meets by itself. */
  private firstId = 0;

  constructor(
    { actions, properties, terminals, bounds }: System,
    private readonly pool: ValuePool,
    private readonly credit: number,
  ) {
    for (const { guards, statements } of actions) {
      for (const guard of guards) this.of("predicate", guard);
      for (const statement of statements) this.of("statement", statement);
    }
    for (const it of properties) if ("test" in it) this.of(it.kind === "step" ? "step" : "predicate", it.test);
    for (const test of [...terminals, ...bounds.map(({ test }) => test)]) this.of("predicate", test);
    this.firstId = (threadId % 512) << 20;
  }

  /** A function that several actions share is one routine. */
  of(kind: RoutineKind, fn: UserFunction): Routine {
    const known = this.byFunction.get(kind) ?? new Map<unknown, Routine>();
    let routine = known.get(fn.run);
    if (routine === undefined) {
      routine = new Routine(-1 - this.firstId - this.all.length, kind, fn, this.credit);
      this.byFunction.set(kind, known.set(fn.run, routine));
      this.all.push(routine);
    }
    return routine;
  }

  /** `caller` lends it a place in the spec. */
  ofSubroutine(declared: Subroutine, caller: UserFunction): Routine {
    let routine = this.subroutines.get(declared);
    if (routine === undefined) {
      const argument = declared.argument === null ? null : typeOf(declared.argument, declared.key);
      const fn = { run: declared.body as UserFunction["run"], role: declared.key, site: caller.site };
      routine = new Routine(this.pool.idOf(declared.key), "subroutine", fn, this.credit, { declared, argument });
      if (this.subroutines.has(routine.id)) throw new Error(`two subroutines have the key "${declared.key}"`);
      this.subroutines.set(declared, routine).set(routine.id, routine);
      this.all.push(routine);
    }
    return routine;
  }

  /** Undefined for a subroutine that only another thread has met. */
  withId(id: number): Routine | undefined {
    return this.subroutines.get(id);
  }
}
