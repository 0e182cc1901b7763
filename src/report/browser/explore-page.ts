// The script of `mc explore`. The page keeps the run, and the server says what follows from it.

import type { Trace, TraceStep } from "../../properties/results.ts";
import type { Choice, NextSteps, Reading } from "../../runs/next-steps.ts";
import type { Offer, Overview, ViewRequest, ViewResponse } from "../exploration.ts";
import { actionText } from "../step-text.ts";
import { count, printable } from "../style.ts";
import { button, type Child, classes, html, preformatted, replaceContent } from "./dom.ts";
import { effectsOf, faultBadge, stepBadges } from "./step-marks.ts";
import { TraceView } from "./trace-view.ts";

/** An action with more outcomes than this starts folded. */
const FEW_OUTCOMES = 4;

function menu(label: string, titles: readonly string[], chosen: number, onChoice: (position: number) => void): Child {
  const select = html(
    "select",
    {},
    titles.map((title, i) => html("option", { selected: i === chosen }, title)),
  );
  select.addEventListener("change", () => onChoice(select.selectedIndex));
  return html("label", {}, html("span", { class: "faint" }, label), select);
}

function readingItem({ name, value, tone }: Reading): HTMLElement {
  const mark = { good: "✓", bad: "✗", neutral: "·" }[tone];
  const paint = tone === "neutral" ? "faint" : tone;
  return html(
    "li",
    {},
    html("span", { class: `mark ${paint}` }, mark),
    html("span", {}, name),
    html("code", { class: paint, title: value }, value),
  );
}

const box = (title: string, content: HTMLElement): HTMLElement =>
  html("section", { class: "box" }, html("h3", {}, title), content);

/** How many steps two runs share from their start. */
function sharedSteps(one: Trace, other: Trace): number {
  const keyOf = (step?: TraceStep): string => JSON.stringify([step?.action, step?.state]);
  const parting = one.steps.findIndex((step, i) => keyOf(step) !== keyOf(other.steps[i]));
  return parting === -1 ? one.steps.length : parting;
}

/** The server follows a run afresh. This gives back what only the check knew, for the steps that are still the same. */
function withMarksOf(found: Trace, run: Trace): Trace {
  const shared = sharedSteps(run, found);
  if (shared === 0) return run;
  const steps = run.steps.map((step, i) => (i < shared ? { abstract: found.steps[i].abstract, ...step } : step));
  return { abstract: found.abstract, unreachable: found.unreachable, ...run, steps };
}

class ExplorePage {
  private overview: Overview | null = null;
  private nextSteps: NextSteps | null = null;
  private spec = 0;
  /** Null until the user chooses: the last claim, which usually has the faults. */
  private chosenClaim: number | null = null;
  /** The last run that was asked for, whole even if the spec as it is now cannot take all of it. */
  private asked: Pick<ViewRequest, "run" | "at"> = { run: "initial", at: 0 };
  private requests = 0;
  /** The counterexample that was opened last. */
  private opened: Offer | null = null;

  private readonly masthead = html("header", { class: "masthead" });
  private readonly notices = html("div");
  private readonly moves = html("div", { class: "moves" });
  private readonly readings = html("ul", { class: "readings" });
  private readonly offers = html("div", { class: "offers" });
  private readonly view = new TraceView(false, (at) => this.nextSteps && this.ask(this.nextSteps.trace, at));

  start(): void {
    const findings = html(
      "div",
      { class: "claims" },
      box("Properties", this.readings),
      box("Counterexamples and witnesses", this.offers),
    );
    const columns = [box("Next step", this.moves), html("div", {}, findings, box("Run", this.view.element))];
    document.body.append(this.masthead, html("main", {}, this.notices, html("div", { class: "explorer" }, columns)));
    document.addEventListener("keydown", (event) => this.view.onKey(event));
    const changes = new EventSource("/changes");
    changes.addEventListener("message", () => this.refresh().catch(this.onLostServer));
    changes.addEventListener("error", this.onLostServer);
  }

  private get claim(): number {
    const last = (this.overview?.specs[this.spec]?.claims.length ?? 1) - 1;
    return Math.min(this.chosenClaim ?? last, last);
  }

  private readonly onLostServer = (): void => {
    replaceContent(
      this.notices,
      html("p", { class: "notice bad" }, "mc explore does not answer. Is it still running?"),
    );
  };

  private async refresh(): Promise<void> {
    const overview: Overview = await (await fetch("/overview")).json();
    const reloaded = overview.version !== this.overview?.version;
    this.overview = overview;
    if (overview.error) return replaceContent(this.notices, preformatted("notice bad", overview.error));
    if (this.spec >= overview.specs.length) this.spec = 0;
    this.drawOverview(overview);
    if (!reloaded) return;
    this.opened = null;
    this.ask(this.asked.run, this.asked.at);
  }

  private ask(run: ViewRequest["run"], at: number): void {
    const ticket = ++this.requests;
    const request: ViewRequest = { spec: this.spec, claim: this.claim, run, at };
    this.asked = { run, at };
    document.body.setAttribute("aria-busy", "true");
    const answered = (response: ViewResponse): void => {
      if (ticket !== this.requests) return;
      document.body.removeAttribute("aria-busy");
      if ("error" in response) replaceContent(this.notices, preformatted("notice bad", response.error));
      else this.drawNextSteps(response);
    };
    fetch("/view", { method: "POST", body: JSON.stringify(request) })
      .then((response) => response.json())
      .then(answered, this.onLostServer);
  }

  private turnTo(spec: number, claim: number | null, run: ViewRequest["run"]): void {
    [this.spec, this.chosenClaim] = [spec, claim];
    if (this.overview) this.drawOverview(this.overview);
    this.ask(run, typeof run === "string" ? 0 : run.steps.length - 1);
  }

  private drawOverview({ specs, file }: Overview): void {
    const { title, claims, offers, search } = specs[this.spec];
    document.title = `${printable(title)} · mc explore`;
    replaceContent(
      this.masthead,
      html("h1", {}, "mc explore"),
      specs.length > 1
        ? menu(
            "spec",
            specs.map((it) => it.title),
            this.spec,
            (spec) => this.turnTo(spec, null, "initial"),
          )
        : html("strong", {}, title),
      menu("claim", claims, this.claim, (claim) => this.turnTo(this.spec, claim, this.nextSteps?.trace ?? "initial")),
      button({}, () => this.ask("initial", 0), "Start again"),
      html("span", { class: "faint" }, file),
    );
    const open = (offer: Offer): void => {
      this.opened = offer;
      this.turnTo(this.spec, offer.claim, offer.trace);
    };
    const offerButton = (offer: Offer): HTMLElement =>
      button({ class: classes("offer", offer.unexpected && "bad") }, () => open(offer), offer.title);
    replaceContent(this.offers, offers.map(offerButton), html("p", { class: "faint" }, search));
  }

  private drawNextSteps(nextSteps: NextSteps): void {
    const { trace, at, cutShort, readings, choices, starts, startsAnywhere } = nextSteps;
    const hadFocus = this.moves.contains(document.activeElement);
    this.nextSteps = nextSteps;
    if (this.asked.run === "random") this.asked = { run: trace, at };
    const { opened } = this;
    const isWhole = opened && sharedSteps(trace, opened.trace) === opened.trace.steps.length;
    this.view.show(opened ? withMarksOf(opened.trace, trace) : trace, at);
    replaceContent(
      this.notices,
      [cutShort, isWhole && opened.explanation].map((text) => text && html("p", { class: "notice unsure" }, text)),
    );
    replaceContent(this.readings, readings.map(readingItem));

    const group = (title: string | null, items: Child[]): Child =>
      items.length > 0 && [title !== null && html("h4", {}, title), items];
    const folded = (title: string, items: Child[]): Child =>
      items.length > 0 && html("details", {}, html("summary", { class: "faint" }, title), items);
    const enabled = choices.filter(({ outcomes, error }) => outcomes.length > 0 || error !== null);
    const disabled = choices.filter((it) => !enabled.includes(it));
    const items = (faults: boolean): Child[] =>
      enabled.filter((it) => (it.fault !== null) === faults).map((it) => this.choiceItem(it, nextSteps));
    const startButton = (step: TraceStep): Child =>
      button(
        { class: "move" },
        () => this.ask({ steps: [step], loop: null }, 0),
        effectsOf(trace, trace.steps[0], step),
      );
    replaceContent(
      this.moves,
      at < trace.steps.length - 1 &&
        html("p", { class: "faint" }, `Another step here branches off after step ${count(at)}.`),
      // Whether this is a deadlock or a proper end is for the properties to say.
      group(null, items(false)) || html("p", { class: "faint" }, "No program action is enabled."),
      group("Faults", items(true)),
      folded(
        `${count(disabled.length)} disabled`,
        disabled.map(({ action }) => html("p", { class: "faint" }, action)),
      ),
      folded("Other initial states", starts.map(startButton)),
      startsAnywhere && at === 0 && button({}, () => this.ask("random", 0), "Start in a random state"),
    );
    if (hadFocus) this.moves.querySelector("button")?.focus({ preventScroll: true });
  }

  private choiceItem({ action, fault, outcomes, leftOut, error }: Choice, { trace, at }: NextSteps): Child {
    const name = (text: string, badges: Child): Child =>
      html("span", { class: "title" }, html("strong", {}, text), badges);
    if (error !== null) return html("div", { class: "notice bad" }, name(action, faultBadge(fault)), error);
    const following = trace.steps[at + 1];
    const buttons = outcomes.map((step) => {
      const followed =
        step.action === following?.action && JSON.stringify(step.state) === JSON.stringify(following.state);
      const run = followed ? trace : { steps: [...trace.steps.slice(0, at + 1), step], loop: null };
      const marks = classes("move", fault !== null && "fault", followed && "followed");
      return button(
        { class: marks },
        () => this.ask(run, at + 1),
        name(actionText(step), stepBadges(step)),
        effectsOf(trace, trace.steps[at], step),
      );
    });
    if (outcomes.length <= FEW_OUTCOMES && leftOut === 0) return buttons;
    const more = leftOut > 0 && html("p", { class: "faint" }, `${count(leftOut)} more are not listed.`);
    return html(
      "details",
      {},
      html("summary", {}, html("strong", {}, action), ` ${count(outcomes.length + leftOut)} outcomes`),
      buttons,
      more,
    );
  }
}

new ExplorePage().start();
