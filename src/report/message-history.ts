// The messages and crashes of a trace, gathered from its events for the chart.
import type { Json, Trace } from "../properties/results.ts";

/** One message, or one more copy of it. Processes are positions in `MessageHistory.processes`. */
export interface Flight {
  readonly from: number;
  readonly to: number;
  readonly message: Json;
  /** Null if it was on its way before the trace began. */
  readonly sentAt: number | null;
  fate: "received" | "lost" | "pending";
  /** The step at which it was received or lost. */
  endedAt: number | null;
}

export interface Outage {
  readonly process: number;
  /** Null if it was down from the start. */
  readonly crashedAt: number | null;
  recoveredAt: number | null;
}

export interface MessageHistory {
  /** Their names, or their numbers where they have none. */
  readonly processes: readonly string[];
  readonly flights: readonly Flight[];
  readonly outages: readonly Outage[];
}

const idOf = (process: Json): string => (typeof process === "string" ? process : JSON.stringify(process));

/** Pairs each receipt or loss with the oldest such message that is on its way. Null if the trace has no such events. */
export function messageHistoryOf({ steps }: Trace): MessageHistory | null {
  const events = steps.flatMap(({ events = [] }, step) => events.map((fields) => ({ step, fields })));
  const journeys = events.filter(
    ({ fields }) => ["send", "receive", "lose"].includes(String(fields.event)) && "from" in fields && "to" in fields,
  );
  const failures = events.filter(
    ({ fields }) => ["crash", "recover"].includes(String(fields.event)) && "process" in fields,
  );
  const involved = [
    ...journeys.flatMap(({ fields }) => [
      [fields.from, fields.fromName],
      [fields.to, fields.toName],
    ]),
    ...failures.map(({ fields }) => [fields.process, fields.processName]),
  ];
  const ids = [...new Set(involved.map(([process]) => idOf(process)))];
  if (ids.length === 0) return null;
  ids.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  const names = new Map(
    involved.flatMap(([process, name]) => (typeof name === "string" ? [[idOf(process), name]] : [])),
  );
  const processes = ids.map((id) => names.get(id) ?? id);
  const positionOf = (process: Json): number => ids.indexOf(idOf(process));

  const flights: Flight[] = [];
  const alike = new Map<string, Flight[]>();
  for (const { step, fields } of journeys) {
    const { event, from, to, message = null, network } = fields;
    const key = JSON.stringify([from, to, message, network]);
    const earlier = alike.get(key) ?? [];
    let flight = event === "send" ? undefined : earlier.find(({ fate }) => fate === "pending");
    if (!flight) {
      // A message that arrives with none on its way is a duplicate of the last one.
      const sentAt = event === "send" ? step : (earlier.at(-1)?.sentAt ?? null);
      flight = { from: positionOf(from), to: positionOf(to), message, sentAt, fate: "pending", endedAt: null };
      flights.push(flight);
      alike.set(key, [...earlier, flight]);
    }
    if (event !== "send") Object.assign(flight, { fate: event === "lose" ? "lost" : "received", endedAt: step });
  }

  const outages: Outage[] = [];
  for (const { step, fields } of failures) {
    const process = positionOf(fields.process);
    const open = outages.find((it) => it.process === process && it.recoveredAt === null);
    if (fields.event === "crash") outages.push({ process, crashedAt: step, recoveredAt: null });
    else if (open) open.recoveredAt = step;
    else outages.push({ process, crashedAt: null, recoveredAt: step });
  }
  return { processes, flights, outages };
}
