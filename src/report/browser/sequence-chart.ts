// Draws the messages of a trace between the lifelines of its processes.
import type { Json, Trace } from "../../properties/results.ts";
import type { Flight, MessageHistory, Outage } from "../message-history.ts";
import { isFields, tagOf } from "../state-text.ts";
import { actionText, choicesText, eventsOf, eventText, partyOf, valueText } from "../step-text.ts";
import { clipped, widthOf } from "../width.ts";
import { type Child, html, svg } from "./dom.ts";
import { noteAfter, rowClasses, type StepRange, stepsIn } from "./step-marks.ts";

// In pixels.
const ROW = 36;
const NARROWEST_LANE = 120;
const CHARACTER = 7.3;
const LABEL_CHARACTER = 6.7;
const LABEL_HEIGHT = 13;
/** What a lane needs beside the label of an arrow. */
const LABEL_MARGIN = 44;
/** How far an arrow to its own sender bulges, and how long one is that never arrives. */
const STUB = 30;
const HEADING = 28;

// In characters. Longer texts say more, but push the lanes off the screen.
const LONGEST_ACTION = 40;
const LONGEST_LABEL = 24;
const LONGEST_PROCESS = 14;

export const CHART_LEGEND =
  "Solid arrow: received. Short grey arrow: never received in this trace. Red line ending in ✕: lost. ✕ on a lifeline: crash.";

type Point = readonly [x: number, y: number];

/** A message in few characters, such as `vote term:2`. A field that comes first and holds a word stands for its kind. */
function labelOf(message: Json): string {
  const bare = (json: Json): string => (typeof json === "string" ? json : valueText(json));
  const fields = isFields(message) && tagOf(message) === null ? Object.entries(message) : [];
  const words = fields.map(([key, held], i) => (i === 0 && typeof held === "string" ? held : `${key}:${bare(held)}`));
  return clipped(words.join(" ") || bare(message), LONGEST_LABEL);
}

function cross([x, y]: Point, size: number): SVGElement {
  return svg("path", {
    class: "cross",
    d: `M${x - size} ${y - size}L${x + size} ${y + size}M${x + size} ${y - size}L${x - size} ${y + size}`,
  });
}

function arrowhead([x, y]: Point, [fromX, fromY]: Point): SVGElement {
  const degrees = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
  return svg("path", { class: "head", d: "M0 0L-9 -4L-9 4Z", transform: `translate(${x} ${y}) rotate(${degrees})` });
}

/** A message sequence chart: a lifeline for each process, with time running down. */
export class SequenceChart {
  private readonly flights: readonly Flight[];
  private readonly lane: number;
  private readonly left: number;
  private readonly right: number;

  constructor(
    private readonly trace: Trace,
    private readonly history: MessageHistory,
    private readonly range: StepRange,
  ) {
    const longest = stepsIn(range).reduce((most, step) => Math.max(most, widthOf(this.nameOf(step))), 0);
    this.left = 56 + longest * CHARACTER;
    this.flights = history.flights.filter(
      ({ sentAt, endedAt }) => (sentAt ?? 0) < range.end && (endedAt ?? sentAt ?? 0) >= range.first,
    );
    const widest = this.flights.reduce((most, { message }) => Math.max(most, widthOf(labelOf(message))), 0);
    this.lane = Math.max(NARROWEST_LANE, widest * LABEL_CHARACTER + LABEL_MARGIN);
    // The last lane is whole only if a label may lie to the right of its lifeline.
    const last = history.processes.length - 1;
    const overhang = this.flights.some(({ from, to }) => from === last && to === last) ? this.lane : NARROWEST_LANE / 2;
    this.right = this.x(last) + overhang;
  }

  draw(): Child {
    const { history, range } = this;
    const steps = stepsIn(range);
    const texts = steps.flatMap((step) => [this.captionOf(step), noteAfter(this.trace, step) ?? ""]);
    const width = this.right + 24 + CHARACTER * texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
    const height = steps.length * ROW + ROW / 2;
    const names = history.processes.map((name, i) =>
      svg(
        "text",
        { x: this.x(i), y: HEADING / 2 },
        svg("title", {}, name),
        /^\d+$/.test(name) ? `process ${name}` : clipped(name, LONGEST_PROCESS),
      ),
    );
    return [
      html("div", { class: "lanes" }, svg("svg", { width, height: HEADING }, names)),
      svg(
        "svg",
        { class: "chart", width, height, role: "img", "aria-label": "message sequence chart" },
        steps.map((step) => this.row(step)),
        history.processes.map((_, i) => svg("path", { class: "lifeline", d: `M${this.x(i)} 0V${height}` })),
        history.outages.map((outage) => this.outage(outage, height)),
        this.flights.map((flight) => this.flight(flight)),
        this.labels(),
      ),
    ];
  }

  private x(process: number): number {
    return this.left + NARROWEST_LANE / 2 + process * this.lane;
  }

  private y(step: number): number {
    return (step - this.range.first + 0.5) * ROW;
  }

  private nameOf(step: number): string {
    const choices = choicesText(this.trace.steps[step]);
    return clipped(`${actionText(this.trace.steps[step])}${choices ? ` [${choices}]` : ""}`, LONGEST_ACTION);
  }

  /** The events of a step in words, with a message to several processes said once. */
  private captionOf(step: number): string {
    const { fault } = this.trace.steps[step];
    const all = eventsOf(this.trace.steps[step]);
    // There is little room, and the arrow leads back to where a received message is spelled out.
    const events = all.length > 1 ? all.filter(({ event }) => event !== "receive") : all;
    const phrases: string[] = [];
    events.forEach((event, i) => {
      const same = (field: string): boolean => JSON.stringify(event[field]) === JSON.stringify(events[i - 1]?.[field]);
      const repeats =
        event.event === "send" && !("network" in event) && ["event", "from", "message", "network"].every(same);
      if (repeats) phrases[phrases.length - 1] += `, ${partyOf(event, "to")}`;
      else phrases.push(eventText(event));
    });
    return [...(fault === undefined ? [] : [`fault: ${fault}`]), ...phrases].join(" · ");
  }

  private row(step: number): SVGElement {
    const y = this.y(step);
    const note = noteAfter(this.trace, step);
    // With a note the row has two lines.
    const [x, shift] = [this.right + 8, note === null ? 0 : ROW / 5];
    return svg(
      "g",
      { class: rowClasses(this.trace, step), "data-step": step },
      svg("rect", { class: "band", y: y - ROW / 2, width: "100%", height: ROW }),
      svg("rect", { class: "edge", y: y - ROW / 2, width: 3, height: ROW }),
      svg("text", { class: "number", x: 38, y }, String(step)),
      svg("text", { class: "name", x: 48, y }, this.nameOf(step)),
      svg("text", { class: "caption", x, y: y - shift }, this.captionOf(step)),
      note !== null && svg("text", { class: "remark", x, y: y + shift }, note),
    );
  }

  private outage({ process, crashedAt, recoveredAt }: Outage, height: number): SVGElement {
    const x = this.x(process);
    const [top, bottom] = [
      crashedAt === null ? 0 : this.y(crashedAt),
      recoveredAt === null ? height : this.y(recoveredAt),
    ];
    return svg(
      "g",
      { class: "outage" },
      svg("path", { class: "gap", d: `M${x} ${top}V${bottom}` }),
      svg("path", { class: "down", d: `M${x} ${top}V${bottom}` }),
      crashedAt !== null && [cross([x, top], 7), svg("text", { x: x + 13, y: top }, "crash")],
      recoveredAt !== null && [
        svg("circle", { cx: x, cy: bottom, r: 5 }),
        svg("text", { x: x + 13, y: bottom }, "recover"),
      ],
    );
  }

  private courseOf({ from, to, sentAt, endedAt, fate }: Flight): { start: Point; bend: Point; end: Point } {
    const start: Point = [this.x(from), this.y(sentAt ?? 0)];
    const across = this.x(to) - start[0];
    const stub = Math.sign(across) * STUB;
    // A lost message stops just short of its receiver, and a pending one just after its sender.
    const reach = { received: across, lost: across - stub, pending: stub }[fate];
    const end: Point = [start[0] + reach, endedAt === null ? start[1] + 0.4 * ROW : this.y(endedAt)];
    return { start, bend: from === to ? [start[0] + 1.5 * STUB, (start[1] + end[1]) / 2] : start, end };
  }

  private flight(flight: Flight): SVGElement {
    const { message, sentAt, fate } = flight;
    const { start, bend, end } = this.courseOf(flight);
    return svg(
      "g",
      { class: `flight ${fate}` },
      svg("title", {}, `${valueText(message)}: ${fate === "pending" ? "still on its way" : fate}`),
      svg("path", { class: "shaft", d: `M${start}Q${bend} ${end}` }),
      sentAt !== null && svg("circle", { cx: start[0], cy: start[1], r: 2.5 }),
      fate === "lost" ? cross(end, 5) : arrowhead(end, bend),
    );
  }

  /** Where the middle of an arrow's label may go, the best place first. */
  private placesFor(flight: Flight, width: number): Point[] {
    const { start, end } = this.courseOf(flight);
    const [across, down] = [end[0] - start[0], end[1] - start[1]];
    if (flight.from === flight.to || flight.fate === "pending") {
      const x = start[0] + (across < 0 ? -1 : 1) * (STUB + 4 + width / 2);
      const y = flight.fate === "pending" ? end[1] : start[1] + down / 2;
      return [0, 1, -1, 2].map((lines) => [x, y + lines * LABEL_HEIGHT]);
    }
    // Clear of the shaft if it is shallow, since a label on top would hide most of it.
    const drop = Math.abs(down / across) * (width / 2);
    const lift = drop < ROW / 2 ? drop / 2 + LABEL_HEIGHT / 2 + 2 : 0;
    const middle = 1 - this.lane / 2 / Math.max(Math.abs(this.x(flight.to) - start[0]), this.lane);
    return [lift, -lift, lift + LABEL_HEIGHT].flatMap((up) =>
      [middle, middle - 0.12, middle + 0.12].map(
        (part): Point => [start[0] + part * across, start[1] + part * down - up],
      ),
    );
  }

  /** Each arrow's message, where it covers no other. Arrows that coincide share a label. */
  private labels(): SVGElement[] {
    const placed: { text: string; at: Point; width: number; fate: Flight["fate"] }[] = [];
    for (const flight of this.flights) {
      const text = labelOf(flight.message);
      const width = widthOf(text) * LABEL_CHARACTER;
      const places = this.placesFor(flight, width);
      const covered = ([x, y]: Point) =>
        placed.filter((it) => Math.abs(it.at[1] - y) < LABEL_HEIGHT && Math.abs(it.at[0] - x) < (it.width + width) / 2);
      if (covered(places[0]).some((it) => it.text === text && it.fate === flight.fate)) continue;
      placed.push({ text, width, fate: flight.fate, at: places.find((it) => covered(it).length === 0) ?? places[0] });
    }
    return placed.map(({ text, at: [x, y], fate }) => svg("text", { class: `message ${fate}`, x, y }, text));
  }
}
