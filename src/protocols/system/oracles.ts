// Failure detectors that do everything their class allows.
import { array, bool, type Frozen, int, type Model, oneOf, optional, range, type Shape } from "../../model/index.ts";
import { DETECTOR_CLASSES, type DetectorClass } from "../detector-classes.ts";
import { checkKeys, checkOneOf, verdict } from "../options.ts";
import type { Roster } from "./roster.ts";
import { pairsOf, type SystemState, type Variables } from "./state.ts";

/** A class of Chandra and Toueg, the eventual leader, or a detector that promises nothing. */
export type OracleName = DetectorClass | "Ω" | "unreliable";

/** A failure detector that does everything its class allows. */
export interface OracleOptions<L> {
  readonly oracle: OracleName;
  /**
   * Answers each step's queries afresh and stores no output, which saves many states. It allows every run of the
   * class, and some more if a protocol queries it for ever or waits for a suspicion to end.
   */
  readonly sampled?: boolean;
  /** Where an eventual class is accurate at `p`. Default: after the fair action `oracle(settles)`. */
  readonly settled?: (s: Frozen<SystemState<L>>, p: number) => boolean;
  /** Whom the class counts as correct. The others are to be suspected, and get any answers. Default: not crashed. */
  readonly correct?: (s: Frozen<SystemState<L>>, p: number) => boolean;
}

const NAMES = [...Object.keys(DETECTOR_CLASSES), "Ω", "unreliable"];

/** The variables and actions of an oracle, and its answers. */
export class Oracle {
  readonly sampled: boolean;
  private readonly n: number;
  private readonly name: OracleName;
  private readonly completeness: string = "";
  private readonly accuracy: string = "";
  private readonly correct: (s: Variables, p: number) => boolean;

  constructor(
    private readonly options: OracleOptions<unknown>,
    private readonly roster: Pick<Roster<unknown, unknown>, "all" | "nameOf" | "statusOf">,
  ) {
    this.n = roster.all.length;
    checkKeys(options, ["oracle", "sampled", "settled", "correct"], "the detector");
    checkOneOf(options.oracle, NAMES, "the detector's oracle");
    this.name = options.oracle;
    this.sampled = options.sampled ?? false;
    const { correct } = options;
    this.correct = (s, p) => (correct ? verdict(correct(s, p), "correct") : !this.crashed(s, p));
    if (this.name === "Ω") this.accuracy = "Eventual weak accuracy";
    else if (this.name !== "unreliable") [this.completeness, this.accuracy] = DETECTOR_CLASSES[this.name];
    if (this.sampled && this.name === "Ω") throw new Error("the oracle Ω cannot be sampled");
    if (options.settled && !this.eventual)
      throw new Error(`the oracle ${this.name} is not eventual, so it cannot settle`);
  }

  private get eventual(): boolean {
    return this.accuracy.startsWith("Eventual");
  }

  /** Weak accuracy is about one process that stays correct. It is chosen freely at the start. */
  private get trustsOne(): boolean {
    return /weak/i.test(this.accuracy);
  }

  private get needsWitness(): boolean {
    return this.completeness === "Weak completeness";
  }

  shape(): Shape {
    const { n } = this;
    const process = int(0, n - 1);
    const opinion = array(n, array(n, oneOf("trusts", "suspects", "convicts")));
    return {
      ...(this.trustsOne && { trusted: process }),
      ...(this.eventual && !this.options.settled && { settled: bool }),
      ...(this.needsWitness && { witness: array(n, optional(process)) }),
      ...(this.name === "Ω" ? { leader: array(n, process) } : !this.sampled && { opinion }),
    };
  }

  /** Whether a fault may lead to this state. */
  allows(s: Variables): boolean {
    return !this.trustsOne || this.correct(s, s.oracle.trusted);
  }

  trusted(s: Variables): number {
    if (!this.trustsOne) throw new Error(`the oracle ${this.name} singles out no process to trust`);
    return s.oracle.trusted;
  }

  /** A crashed process has no output, so its states need not differ in one. */
  forget(next: Variables, p: number): void {
    if (this.name === "Ω") next.oracle.leader[p] = p;
    else if (!this.sampled) next.oracle.opinion[p] = range(this.n).map(() => "trusts");
  }

  /** Whether accuracy lets `p` suspect `q` now. */
  may(s: Variables, p: number, q: number): boolean {
    if (p === q) return false;
    if (this.accuracy === "" || (this.trustsOne ? q !== s.oracle.trusted : !this.correct(s, q))) return true;
    return !this.settled(s, p) || !this.correct(s, p);
  }

  /** Whether completeness makes `p` suspect `q` in the end. */
  owes(s: Variables, p: number, q: number): boolean {
    if (this.completeness === "" || this.correct(s, q) || !this.correct(s, p)) return false;
    return !this.needsWitness || s.oracle.witness[q] === p;
  }

  /** The stored output. */
  suspects(s: Variables, p: number, q: number): boolean {
    if (this.sampled) throw new Error("a sampled oracle has no output between steps");
    if (this.name !== "Ω") return s.oracle.opinion[p][q] !== "trusts" && this.may(s, p, q);
    return q !== (this.settled(s, p) && this.correct(s, p) ? s.oracle.trusted : s.oracle.leader[p]);
  }

  declare(m: Model<Variables>): void {
    if (this.trustsOne) {
      m.init((first, choose) => {
        first.oracle.trusted = choose(range(this.n));
      });
    }
    if (this.eventual && !this.options.settled) this.declareSettling(m);
    if (this.needsWitness) this.declareWitnesses(m);
    if (this.name === "Ω") this.declareLeaders(m);
    else if (!this.sampled) this.declareOpinions(m);
  }

  private crashed(s: Variables, p: number): boolean {
    return this.roster.statusOf(s, p) === "crashed";
  }

  private settled(s: Variables, p: number): boolean {
    return !this.eventual || (this.options.settled ? verdict(this.options.settled(s, p), "settled") : s.oracle.settled);
  }

  private declareSettling(m: Model<Variables>): void {
    m.action(
      "oracle(settles)",
      (s) => !s.oracle.settled,
      (_, next) => {
        next.oracle.settled = true;
        if (this.sampled) return;
        for (const [p, q] of pairsOf(this.n)) {
          if (this.name === "Ω") next.oracle.leader[p] = next.oracle.trusted;
          else if (!this.may(next, p, q)) next.oracle.opinion[p][q] = "trusts";
        }
      },
    );
  }

  /** Weak completeness binds one correct process for each failed one, and another if that one fails too. */
  private declareWitnesses(m: Model<Variables>): void {
    const all = range(this.n);
    for (const q of all) {
      m.action(
        `oracle(picks a witness of ${this.roster.nameOf(q)})`,
        (s) => !this.correct(s, q) && !all.some((p) => this.owes(s, p, q)),
        (s, next, choose) => {
          next.oracle.witness[q] = choose(all.filter((p) => this.correct(s, p)));
        },
      );
    }
  }

  private declareLeaders(m: Model<Variables>): void {
    const all = range(this.n);
    for (const p of all) {
      m.action(
        `oracle(${this.roster.nameOf(p)} changes its leader)`,
        (s) => !this.crashed(s, p) && !(this.settled(s, p) && this.correct(s, p)),
        (s, next, choose) => {
          next.oracle.leader[p] = choose(all.filter((q) => q !== s.oracle.leader[p]));
        },
        { fair: "none" },
      );
    }
    m.init((first, choose) => {
      for (const p of all) first.oracle.leader[p] = choose(all);
    });
  }

  /** An opinion wavers within the limits of accuracy, until completeness makes it a conviction. */
  private declareOpinions(m: Model<Variables>): void {
    for (const [p, q] of pairsOf(this.n).filter(([p, q]) => p !== q)) {
      const change = (to: "trusts" | "suspects" | "convicts", when: (s: Variables) => boolean): void =>
        m.action(
          `oracle(${this.roster.nameOf(p)} ${to} ${this.roster.nameOf(q)})`,
          (s) => s.oracle.opinion[p][q] !== to && !this.crashed(s, p) && when(s),
          (_, next) => {
            next.oracle.opinion[p][q] = to;
          },
          { fair: to === "convicts" ? "weak" : "none" },
        );
      change("suspects", (s) => s.oracle.opinion[p][q] === "trusts" && this.may(s, p, q));
      change("trusts", (s) => s.oracle.opinion[p][q] === "suspects" || !this.owes(s, p, q));
      change("convicts", (s) => this.owes(s, p, q));
    }
  }
}
