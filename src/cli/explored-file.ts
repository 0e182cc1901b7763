// The specs and traces that `mc explore` serves for one file.
import { BuiltSpec } from "../driver/built-spec.ts";
import { runSpec } from "../driver/run-spec.ts";
import type { Task } from "../explorer/task.ts";
import { readLine } from "../load/source-text.ts";
import { claimTitle, type ErrorResult, isUnexpected, type SpecResult } from "../properties/results.ts";
import type { Offer, Overview, SpecOverview, ViewRequest, ViewResponse } from "../report/exploration.ts";
import { PLAIN } from "../report/style.ts";
import { errorLines, findingTitle, specTitle, statusText } from "../report/text.ts";
import { Monitor, titleOf } from "../runs/monitor.ts";
import { NextStepFinder, type NextSteps } from "../runs/next-steps.ts";
import type { SavedTrace } from "../runs/saved-trace.ts";
import { claimsFor } from "../runs/saved-trace-verdict.ts";
import type { Target } from "./targets.ts";

/** For building a spec and for one click, so that a runaway loop in it does not take the page down. */
const PATIENCE = { timeout: 30 };

const linesOf = (error: ErrorResult): string[] =>
  errorLines(error, { style: PLAIN, readLine, allTraces: false, command: null });

function searchSummary(result: SpecResult): string {
  const { status, error, claims } = result;
  if (error) return `The check ended in an error: ${error.message}`;
  const reason = claims.find(({ incomplete }) => incomplete !== null)?.incomplete;
  if (status === "inconclusive") return `The check is inconclusive: ${reason}.`;
  if (statusText(result) !== status) return `The check ${statusText(result)}.`;
  return status === "passed" ? "Every verdict is as the spec expects." : "Open one, go back, and try another step.";
}

/** One spec on the page, with the counterexamples that a check finds meanwhile. */
class ExploredSpec {
  private readonly lookouts = new Map<number, NextStepFinder>();
  private checked: SpecResult | null = null;

  constructor(
    private readonly stage: BuiltSpec,
    private readonly saved: readonly SavedTrace[],
  ) {}

  async search(timeout: number, signal: AbortSignal): Promise<void> {
    const options = { params: this.stage.result.params, keepGoing: true, timeout, signal };
    this.checked = await runSpec(this.stage.loaded, options, { startedAt: performance.now(), baseline: 0 });
  }

  get overview(): SpecOverview {
    const { checked, stage } = this;
    const { system } = stage.interpreter;
    const offerOf = (title: string, saved: SavedTrace): Offer => {
      const able = claimsFor(system, saved);
      const claim = able.find(({ tolerance }) => tolerance === "stabilizing") ?? able[0];
      return { title, unexpected: true, claim: system.claims.indexOf(claim), trace: saved.trace };
    };
    const found = (checked?.claims ?? []).flatMap((claim, position) =>
      claim.checks.flatMap((it) =>
        it.trace
          ? {
              title: findingTitle(claim, it),
              unexpected: isUnexpected(it),
              claim: position,
              trace: it.trace,
              explanation: it.explanation,
            }
          : [],
      ),
    );
    const toError = checked?.error?.trace;
    const offers = [
      ...this.saved.map((it) =>
        offerOf(it.check && it.claim ? `saved: ${it.check.name} (${claimTitle(it.claim)})` : "saved trace", it),
      ),
      ...found,
      ...(toError ? [offerOf("the run to the error", { trace: toError, spec: null, claim: null, check: null })] : []),
    ];
    const search = checked ? searchSummary(checked) : "Searching…";
    return { title: specTitle(stage.result), claims: system.claims.map(titleOf), offers, search };
  }

  async view(request: ViewRequest): Promise<ViewResponse> {
    try {
      return await this.stage.perform(this.looking(request), PATIENCE);
    } catch (thrown) {
      return { error: linesOf(this.stage.explain(thrown)) };
    }
  }

  private *looking({ claim, run, at }: ViewRequest): Task<NextSteps> {
    const { interpreter } = this.stage;
    const { claims } = interpreter.system;
    const finder = this.lookouts.get(claim) ?? new NextStepFinder(new Monitor(interpreter, claims[claim] ?? claims[0]));
    this.lookouts.set(claim, finder);
    return yield* finder.nextSteps(run, at);
  }
}

function* building(stage: BuiltSpec): Task<void> {
  void stage.interpreter;
  yield;
}

/** One loading of the file that `mc explore` shows. */
export class ExploredFile {
  private constructor(
    private readonly file: string,
    private readonly version: number,
    private readonly specs: readonly ExploredSpec[],
    readonly error: readonly string[] | null,
  ) {}

  static async of(
    file: string,
    version: number,
    targets: readonly Target[],
    saved: readonly SavedTrace[],
  ): Promise<ExploredFile> {
    const broken = (error: ErrorResult | null): ExploredFile =>
      new ExploredFile(file, version, [], error && linesOf(error));
    const specs: ExploredSpec[] = [];
    for (const target of targets) {
      if ("failure" in target) return broken(target.failure.error);
      const stage = new BuiltSpec(target.loaded, target.params);
      try {
        await stage.perform(building(stage), PATIENCE);
      } catch (thrown) {
        return broken(stage.explain(thrown));
      }
      const fitting = saved.filter(({ spec }) => targets.length === 1 || !spec || spec.name === stage.result.name);
      specs.push(new ExploredSpec(stage, fitting));
    }
    return new ExploredFile(file, version, specs, null);
  }

  get overview(): Overview {
    const { version, file, error } = this;
    return { version, file, error, specs: this.specs.map(({ overview }) => overview) };
  }

  /** Checks each spec in turn, for counterexamples to offer. */
  async search(timeout: number, signal: AbortSignal, onResult: () => void): Promise<void> {
    for (const spec of this.specs) {
      if (signal.aborted) return;
      await spec.search(timeout, signal);
      onResult();
    }
  }

  async view(request: ViewRequest): Promise<ViewResponse> {
    return (await this.specs[request.spec]?.view(request)) ?? { error: this.error ?? ["There is no such spec."] };
  }
}
