// What one step of a trace did, in words: its choices, its events and its changes.
import type { Json, Trace, TraceStep } from "../properties/results.ts";
import { type Change, type Fields, isFields, StateText } from "./state-text.ts";

export const UNREACHABLE_START =
  "The first state may be unreachable: it need not lie on any run from an initial state.";

const plain = new StateText({});

export const valueText = (json: Json): string => plain.value(json);

export const changeText = ({ path, text }: Change): string => `${path} ${text}`;

/** What `m.process` emits for each of its steps. */
const isProcessStep = (event: Fields): boolean =>
  event.event === "step" && typeof event.process === "string" && typeof event.step === "string";

/**
 * Whether a variable is where a process keeps what its steps returned, which the steps themselves tell better. It starts
 * as an empty list in JSON, so a spec's own variable is not hidden for its name alone.
 */
export const isHistory = (variable: string, first: Fields): boolean =>
  variable.startsWith("@") && first[variable] === "[]";

/** The name of a step's action. That of a process is followed by the step's label, as in `client: write`. */
export function actionText({ action, events = [] }: TraceStep): string {
  const label = events.find(isProcessStep)?.step;
  return label === undefined ? (action ?? "start") : `${action}: ${label}`;
}

/** Such as `chose 2, "abort"`. Null if the step chose nothing. */
export function choicesText({ choices = [] }: TraceStep): string | null {
  return choices.length === 0 ? null : `chose ${choices.map(valueText).join(", ")}`;
}

/** A process that an event mentions, by its name if it has one. */
export function partyOf(event: Fields, field: "from" | "to" | "process"): string {
  const name = event[`${field}Name`];
  return typeof name === "string" ? name : valueText(event[field]);
}

function journeyText(event: Fields): string | null {
  const { event: kind, from, to, fromName, toName, message, network, ...rest } = event;
  if (from === undefined || to === undefined || message === undefined) return null;
  const [sender, receiver, what] = [partyOf(event, "from"), partyOf(event, "to"), valueText(message)];
  const journey = new Map<Json, string>([
    ["send", `${sender} sends ${what} to ${receiver}`],
    ["receive", `${receiver} receives ${what} from ${sender}`],
    ["lose", `${what} from ${sender} to ${receiver} is lost`],
  ]).get(kind);
  if (journey === undefined) return null;
  const more = Object.keys(rest).length > 0 ? ` ${valueText(rest)}` : "";
  return `${journey}${network === undefined ? "" : ` on ${network}`}${more}`;
}

function failureText(event: Fields): string | null {
  const { event: kind, process, processName, ...rest } = event;
  if ((kind !== "crash" && kind !== "recover") || process === undefined || Object.keys(rest).length > 0) return null;
  return `${partyOf(event, "process")} ${kind === "crash" ? "crashes" : "recovers"}`;
}

/** An event that the checker knows as a sentence, and any other as its fields. */
export function eventText(event: Fields): string {
  return journeyText(event) ?? failureText(event) ?? valueText(event);
}

/** The events of a step, but for that of a process, which `actionText` and `outcomeText` tell. */
export const eventsOf = ({ events = [] }: TraceStep): Fields[] => events.filter((event) => !isProcessStep(event));

/** Where the step of a process is written and how it ended, such as `lease.ts:14 returned 1`. Null if there is nothing to say. */
export function outcomeText({ events = [] }: TraceStep): string | null {
  const { source, returned, threw } = events.find(isProcessStep) ?? {};
  const words = [
    isFields(source) && `${String(source.file).split(/[/\\]/).at(-1)}:${source.line}`,
    returned !== undefined && `returned ${valueText(returned)}`,
    threw !== undefined && `threw ${valueText(threw)}`,
  ];
  return words.filter(Boolean).join(" ") || null;
}

/** What a step changed, or the whole state if there is no step before it. `abstract` is null outside a refinement. */
export function changesOf(
  trace: Trace,
  before: TraceStep | undefined,
  after: TraceStep,
  width: number,
): { concrete: Change[]; abstract: Change[] | null } {
  const changes = (text: StateText, part: "state" | "abstract"): Change[] => {
    const [first = {}, was, is = {}] = [trace.steps[0][part], before?.[part], after[part]];
    return (was ? text.changes(was, is) : text.whole(is, width)).flatMap((change) => {
      if (!isHistory(change.path, first)) return change;
      const restarts = after.fault !== undefined && is[change.path] === first[change.path];
      return restarts ? { path: change.path.slice(1), text: "starts again" } : [];
    });
  };
  return {
    concrete: changes(new StateText(trace), "state"),
    abstract: after.abstract ? changes(new StateText(trace.abstract ?? {}), "abstract") : null,
  };
}
