import type { Trace } from "../../properties/results.ts";
import type { Flight, MessageHistory, Outage } from "../message-history.ts";
import { StateText } from "../state-text.ts";
import { type Child, html, svg } from "./dom.ts";
import { noteAfter, rowClasses, type StepRange, stepsIn } from "./step-marks.ts";

// In pixels.
const ROW = 30;
const LANE = 120;
const CHARACTER = 7.3;
const HEADING = 28;

const LONGEST_ACTION = 40;
const LONGEST_PROCESS = 14;

export const CHART_LEGEND =
  "Solid arrow: received. Short grey arrow: never received in this trace. Red line ending in ✕: lost. ✕ on a lifeline: crash.";

type Point = readonly [x: number, y: number];

const clipped = (text: string, most: number): string => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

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
  private readonly text = new StateText({});
  private readonly left: number;
  private readonly right: number;

  constructor(
    private readonly trace: Trace,
    private readonly history: MessageHistory,
    private readonly range: StepRange,
  ) {
    const longest = stepsIn(range).reduce((most, step) => Math.max(most, this.nameOf(step).length), 0);
    this.left = 56 + longest * CHARACTER;
    this.right = this.left + history.processes.length * LANE;
  }

  draw(): Child {
    const { history, range } = this;
    const steps = stepsIn(range);
    const width =
      this.right + 24 + CHARACTER * steps.reduce((most, step) => Math.max(most, this.captionOf(step).length), 0);
    const height = steps.length * ROW + ROW / 2;
    const names = history.processes.map((name, i) =>
      svg(
        "text",
        { x: this.x(i), y: HEADING / 2 },
        svg("title", {}, name),
        /^\d+$/.test(name) ? `process ${name}` : clipped(name, LONGEST_PROCESS),
      ),
    );
    const isShown = ({ sentAt, endedAt }: Flight): boolean =>
      (sentAt ?? 0) < range.end && (endedAt ?? sentAt ?? 0) >= range.first;
    return [
      html("div", { class: "lanes" }, svg("svg", { width, height: HEADING }, names)),
      svg(
        "svg",
        { class: "chart", width, height, role: "img", "aria-label": "message sequence chart" },
        steps.map((step) => this.row(step)),
        history.processes.map((_, i) => svg("path", { class: "lifeline", d: `M${this.x(i)} 0V${height}` })),
        history.outages.map((outage) => this.outage(outage, height)),
        history.flights.filter(isShown).map((flight) => this.flight(flight)),
      ),
    ];
  }

  private x(process: number): number {
    return this.left + (process + 0.5) * LANE;
  }

  private y(step: number): number {
    return (step - this.range.first + 0.5) * ROW;
  }

  private nameOf(step: number): string {
    return clipped(this.trace.steps[step].action ?? "start", LONGEST_ACTION);
  }

  /** The events of a step in words, with a message to several processes said once. */
  private captionOf(step: number): string {
    const { events: all = [], fault } = this.trace.steps[step];
    // There is little room, and the arrow leads back to where a received message is spelled out.
    const events = all.length > 1 ? all.filter(({ event }) => event !== "receive") : all;
    const phrases: string[] = [];
    events.forEach((event, i) => {
      const same = (field: string): boolean => JSON.stringify(event[field]) === JSON.stringify(events[i - 1]?.[field]);
      const repeats =
        event.event === "send" && !("network" in event) && ["event", "from", "message", "network"].every(same);
      if (repeats) phrases[phrases.length - 1] += `, ${this.text.value(event.to)}`;
      else phrases.push(this.text.event(event));
    });
    return [fault !== undefined && `fault: ${fault}`, ...phrases, noteAfter(this.trace, step)]
      .filter(Boolean)
      .join(" · ");
  }

  private row(step: number): SVGElement {
    const y = this.y(step);
    return svg(
      "g",
      { class: rowClasses(this.trace, step), "data-step": step },
      svg("rect", { class: "band", y: y - ROW / 2, width: "100%", height: ROW }),
      svg("rect", { class: "edge", y: y - ROW / 2, width: 3, height: ROW }),
      svg("text", { class: "number", x: 38, y }, String(step)),
      svg("text", { class: "name", x: 48, y }, this.nameOf(step)),
      svg("text", { class: "caption", x: this.right + 8, y }, this.captionOf(step)),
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

  private flight({ from, to, message, sentAt, endedAt, fate }: Flight): SVGElement {
    const start: Point = [this.x(from), this.y(sentAt ?? 0)];
    const across = this.x(to) - start[0];
    // A lost message stops just short of its receiver, and a pending one just after its sender.
    const reach = { received: across, lost: across - Math.sign(across) * 0.3 * LANE, pending: across * 0.3 }[fate];
    const end: Point = [start[0] + reach, endedAt === null ? start[1] + 0.4 * ROW : this.y(endedAt)];
    const bend: Point = from === to ? [start[0] + 0.4 * LANE, (start[1] + end[1]) / 2] : start;
    return svg(
      "g",
      { class: `flight ${fate}` },
      svg("title", {}, `${this.text.value(message)}: ${fate === "pending" ? "still on its way" : fate}`),
      svg("path", { class: "shaft", d: `M${start}Q${bend} ${end}` }),
      sentAt !== null && svg("circle", { cx: start[0], cy: start[1], r: 2.5 }),
      fate === "lost" ? cross(end, 5) : arrowhead(end, bend),
    );
  }
}
