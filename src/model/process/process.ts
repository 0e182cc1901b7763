// Makes a process out of ordinary parts: a variable for its history, an action for its next step, and a restart.
import type { Choose, Emit } from "../api.ts";
import type { ActionDeclaration, ProcessDeclaration, UserFunction } from "../declarations.ts";
import { typeOf, value } from "../domains.ts";
import { IS_ASYNC, type Locate, type Site, SpecError } from "../errors.ts";
import { RecordType } from "../value-types.ts";
import { show } from "../values.ts";
import { checkAssignments, checkBody, checkStepLeftNoMark, checkTurnLeftNoMark } from "./checks.ts";
import { decode, type Entry, encode, type History, START } from "./history.ts";
import { type Body, checkFlowFunction, Replay, type Step } from "./replay.ts";

/** Starts the name of each variable that holds a history. */
const HISTORY_MARK = "@";

/** Steps in a history. A higher limit allows longer straight code, and reports an endless loop later. */
const LONGEST_HISTORY = 200;
/** Places remembered for one process. More use more memory, and fewer run the body again more often. */
const MOST_PLACES = 50_000;
/**
 * An endless loop that branches fills memory long before a history is too long. It is assumed once there are this many
 * places and one history has a step this often. Higher numbers allow larger finite loops, and report it later.
 */
const RUNAWAY = { places: 10_000, repeats: 10 };
/** Comparisons of locals made for each label before they thin out. Each takes about 0.3 ms. */
const EARLY_AUDITS = 16;

/** Where a history has led. */
interface Place {
  readonly entries: readonly Entry[];
  /** Null only for a body with no step at all. */
  readonly step: Step | null;
  /** The next history for each outcome met so far. */
  readonly after: Map<string, History>;
  /** The step's file and line, once looked up. */
  source?: ReturnType<Locate>;
}

type State = Record<string, History>;

export class Process {
  readonly variable: string;
  locate: Locate = () => null;
  readonly action: Pick<ActionDeclaration, "guard" | "statement">;
  private readonly body: Body;
  private readonly places = new Map<string, Place>();
  /** How often the steps of each label have run. */
  private readonly runs = new Map<string, number>();
  private bodyChecked = false;

  constructor(
    private readonly name: string,
    body: unknown,
    private readonly repeats: boolean,
    private readonly site: Site,
  ) {
    const role = `process "${name}"`;
    checkFlowFunction(body, role, site);
    this.body = body as Body;
    this.variable = HISTORY_MARK + name;
    this.action = {
      guard: { run: this.isReady as UserFunction["run"], role, site },
      statement: { run: this.takeStep as UserFunction["run"], role, site },
    };
  }

  at(s: object): string | null {
    if (typeof s !== "object" || s === null || (s as State)[this.variable] === undefined)
      throw new SpecError(`at takes a state of the model that has process "${this.name}", but got ${show(s)}`);
    return this.placeIn(s as State)?.step?.label ?? null;
  }

  /** A process that has ended stays so, and one at its start has nothing to lose. */
  readonly canRestart = (s: State): boolean => s[this.variable] !== null && s[this.variable] !== START;

  readonly restart = (_: State, next: State): void => {
    next[this.variable] = START;
  };

  private readonly isReady = (s: State): boolean => {
    const place = this.placeIn(s);
    if (!place?.step) return false;
    const { label, guard, site } = place.step;
    const verdict: unknown = guard ? guard(s) : true;
    if (typeof verdict === "boolean") return verdict;
    if (verdict instanceof Promise) verdict.catch(() => {});
    const cause = verdict instanceof Promise ? IS_ASYNC : `must return a boolean, but returned ${show(verdict)}`;
    throw new SpecError(`the guard of step "${label}" ${cause}`, site);
  };

  private readonly takeStep = (s: State, next: State, choose: Choose, emit: Emit): void => {
    const place = this.placeIn(s) as Place;
    const step = place.step as Step;
    let result: unknown;
    let failure: Error | null = null;
    try {
      result = step.effect?.(s, next, choose, emit);
    } catch (thrown) {
      if (!isBareError(thrown)) throw thrown;
      failure = thrown;
    }
    if (this.isAuditDue(step.label)) checkStepLeftNoMark(step, this.replay(place.entries).next ?? step);

    const entry: Entry = failure ? [step.label, failure.message, true] : entryOf(step, result);
    const outcome = JSON.stringify(entry);
    if (!place.after.has(outcome)) place.after.set(outcome, this.historyAfter(place, entry, failure));
    next[this.variable] = place.after.get(outcome) as History;

    if (place.source === undefined) place.source = step.site ? this.locate(step.site) : null;
    emit({
      event: "step",
      process: this.name,
      step: step.label,
      ...(failure ? { threw: failure.message } : result === undefined ? {} : { returned: decode(entry[1]) }),
      ...(place.source && { source: place.source }),
    });
  };

  private replay(entries: readonly Entry[]): Replay {
    return new Replay(this.body, entries);
  }

  /** Null once the process has ended. */
  private placeIn(s: State): Place | null {
    const history = s[this.variable];
    return history === null ? null : (this.places.get(history) ?? this.findPlace(history));
  }

  private findPlace(history: string): Place {
    // Not before now, since the body may use what the build declares after it.
    if (!this.bodyChecked) checkBody(this.body, this.site);
    this.bodyChecked = true;
    const entries: Entry[] = JSON.parse(history);
    const replay = this.replay(entries);
    checkAssignments(replay);
    const step = replay.next;
    if (!step && entries.length > 0)
      throw new SpecError("it is impure: it ended early when it ran again. Does it use a variable that changes?");
    if (!step && this.repeats) throw new SpecError("it repeats and takes no step, so it would never end", this.site);

    const repeats = entries.filter(([label]) => label === step?.label).length;
    if (entries.length > LONGEST_HISTORY || (this.places.size >= RUNAWAY.places && repeats >= RUNAWAY.repeats)) {
      throw new SpecError(
        `its history keeps growing: it has ${entries.length} steps at "${step?.label}". An ordinary loop remembers ` +
          "every turn. For one that may go on for ever, write yield* p.loop(function* () { … }), or give the process { repeat: true }.",
        step?.site,
      );
    }
    if (this.places.size >= MOST_PLACES) this.places.clear();
    const place: Place = { entries, step, after: new Map() };
    this.places.set(history, place);
    return place;
  }

  private historyAfter({ entries }: Place, entry: Entry, failure: Error | null): History {
    let replay: Replay;
    try {
      replay = this.replay([...entries, entry]);
    } catch (thrown) {
      // If nothing caught the step's error, the original says best where it came from.
      throw failure && thrown instanceof Error && thrown.message === failure.message ? failure : thrown;
    }
    if (!replay.next) return this.repeats ? START : null;
    const finishedTurn = replay.kept.length <= entries.length;
    if (finishedTurn) checkTurnLeftNoMark(replay, this.replay(replay.kept));
    return JSON.stringify(replay.kept);
  }

  /** True on the first runs of a step, and then on every power of two. */
  private isAuditDue(label: string): boolean {
    const count = (this.runs.get(label) ?? 0) + 1;
    this.runs.set(label, count);
    return count <= EARLY_AUDITS || Number.isInteger(Math.log2(count));
  }
}

/** Only these can be rebuilt from a history. A subclass may also be a slip, such as a TypeError, or the checker's own. */
function isBareError(thrown: unknown): thrown is Error {
  return (
    thrown instanceof Error && thrown.constructor === Error && !("cause" in thrown) && Object.keys(thrown).length === 0
  );
}

function entryOf({ label, site }: Step, result: unknown): Entry {
  try {
    return result === undefined ? [label] : [label, encode(result)];
  } catch (thrown) {
    throw thrown instanceof SpecError ? new SpecError(`in step "${label}", ${thrown.message}`, site) : thrown;
  }
}

type Declared = ProcessDeclaration & { readonly site: Site };

/** A model's variables, and one more for each process. */
export function withHistories(state: RecordType, processes: readonly Declared[]): RecordType {
  if (processes.length === 0) return state;
  const histories = processes.map(({ process: { variable }, site }) => {
    if (state.fields.some(([name]) => name === variable))
      throw new SpecError(`duplicate name: the variable "${variable}" is needed for the history of a process`, site);
    return [variable, typeOf(value<History>(START), variable)] as const;
  });
  return new RecordType([...state.fields, ...histories]);
}

/** The terminal test that processes bring, if there are any. */
export function allEnded(processes: readonly Declared[]): UserFunction[] {
  const run = (s: unknown): boolean => processes.every(({ process }) => process.at(s as object) === null);
  return processes.slice(0, 1).map(({ site }) => ({ run, role: "the test that all processes have ended", site }));
}
