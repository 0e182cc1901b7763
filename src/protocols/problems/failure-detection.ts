// The properties of a failure detector: completeness and accuracy.
import { always, eventually, type Frozen, type Temporal } from "../../model/index.ts";
import { DETECTOR_CLASSES, type DetectorClass } from "../detector-classes.ts";
import { checkCount, checkFunctions, checkOneOf, verdict } from "../options.ts";
import type { System } from "../system/system.ts";
import { correctIn, declareProperties, type ProblemOptions, type Properties } from "./problem.ts";

/** A kind of completeness or accuracy. */
export type DetectorProperty = (typeof DETECTOR_CLASSES)[DetectorClass][number];

/** How to read the output of a failure detector. */
export interface DetectorOptions<S> extends ProblemOptions<S, DetectorProperty | "Eventual leadership"> {
  readonly suspects: (s: Frozen<S>, p: number, q: number) => boolean;
  /** Declares only the properties of this class. Default: the six that tell the eight classes apart. */
  readonly class?: DetectorClass | "Ω";
  /** The processes whose output counts. Default: all. */
  readonly observers?: readonly number[];
}

/** Declares completeness and accuracy. Strong accuracy means that no process is suspected before it fails. */
export function failureDetector<S>(m: System<S>, options: DetectorOptions<S>): void {
  type State = Frozen<S>;
  const { processes } = m;
  const { observers = processes } = options;
  checkFunctions(options, ["suspects"], "failureDetector");
  checkCount(observers.length, 1, "failureDetector: the number of observers");
  const suspects = (s: State, p: number, q: number): boolean => verdict(options.suspects(s, p, q), "suspects");
  const correct = correctIn(options);
  const allSay = (s: State, test: (p: number) => boolean) => observers.every((p) => !correct(s, p) || test(p));
  const trusted = (q: number) => (s: State) => correct(s, q) && allSay(s, (p) => !suspects(s, p, q));
  const accurate = (s: State) => processes.every((q) => !correct(s, q) || trusted(q)(s));
  const complete = (s: State) => processes.every((q) => correct(s, q) || allSay(s, (p) => suspects(s, p, q)));
  const reports = (p: number, q: number) => (s: State) => correct(s, q) || (correct(s, p) && suspects(s, p, q));
  const leads = (q: number) => (s: State) =>
    correct(s, q) && allSay(s, (p) => processes.every((other) => suspects(s, p, other) === (other !== q)));
  const inTheEnd = (test: (s: State) => boolean) => eventually<S>(always<S>(test));
  const temporal =
    (formula: Temporal<S>): Properties<string>[string] =>
    (name, expect) =>
      m.temporal(name, formula, expect);

  const six: Properties<DetectorProperty> = {
    "Strong completeness": temporal(inTheEnd(complete)),
    "Weak completeness": temporal(m.forAll(processes, (q) => m.exists(observers, (p) => inTheEnd(reports(p, q))))),
    "Strong accuracy": (name, expect) => m.invariant(name, accurate, expect),
    "Weak accuracy": temporal(m.exists(processes, (q) => always<S>(trusted(q)))),
    "Eventual strong accuracy": temporal(inTheEnd(accurate)),
    "Eventual weak accuracy": temporal(m.exists(processes, (q) => inTheEnd(trusted(q)))),
  };
  const wanted = (): Partial<Properties<DetectorProperty | "Eventual leadership">> => {
    if (options.class === undefined) return six;
    checkOneOf(options.class, [...Object.keys(DETECTOR_CLASSES), "Ω"], "failureDetector: the class");
    if (options.class === "Ω")
      return { "Eventual leadership": temporal(m.exists(processes, (q) => inTheEnd(leads(q)))) };
    return Object.fromEntries(DETECTOR_CLASSES[options.class].map((name) => [name, six[name]]));
  };
  declareProperties("failureDetector", options, ["suspects", "class", "observers"], wanted());
}
