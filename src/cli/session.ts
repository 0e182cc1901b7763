// What a command needs from its process: output, signals and the exit code.
import { Console } from "node:console";
import { writeSync } from "node:fs";
import type { CheckOptions } from "../driver/options.ts";
import { failedResult, type RunContext } from "../driver/run-spec.ts";
import { SpecError } from "../model/errors.ts";
import { type SpecResult, type Status, worstOf } from "../properties/results.ts";
import { printable, type Style, styleFor } from "../report/style.ts";
import { ProgressLine } from "./progress-line.ts";

export const EXIT_CODES: Readonly<Record<Status, number>> = { passed: 0, failed: 1, error: 2, inconclusive: 3 };

export const ON_GITHUB = process.env.GITHUB_ACTIONS === "true";

/** GitHub's runner obeys lines of output that look like its commands, so text from a spec must not. */
function withoutCommands(text: string): string {
  return text.replace(/^([^\S\n]*):(?=:)/gm, "$1\\u003a").replaceAll("##[", "#\\u0023[");
}

/** The document that `--json` prints. */
export function jsonDocument(specs: readonly Pick<SpecResult, "status">[]): string {
  return `${printable(JSON.stringify({ format: 1, status: worstOf(specs.map(({ status }) => status)), specs }))}\n`;
}

/** What a command that runs specs needs from its process: Ctrl-C, progress, and an exit code that a spec cannot set. */
export class Session {
  readonly style: Style = styleFor(process.stdout);
  readonly progress = new ProgressLine();
  readonly context: RunContext;
  private readonly interruption = new AbortController();
  private readonly usualConsole = console;
  private running = false;

  constructor(private readonly json: boolean) {
    this.context = { startedAt: performance.now(), baseline: 0, onInterrupt: this.interrupt };
    // Standard output is for results, so what a spec logs goes to standard error.
    globalThis.console = new Console(process.stderr);
    process.on("exit", this.onEarlyExit);
    process.on("uncaughtException", this.onStrayError);
  }

  /** From here on Ctrl-C gives a report. Until then there is nothing to report, so it ends the process. */
  options(options: CheckOptions): CheckOptions {
    if (!this.running) for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, this.interrupt);
    this.running = true;
    return { ...options, signal: this.interruption.signal, onProgress: this.progress.show };
  }

  print(text: string): void {
    this.progress.clear();
    process.stdout.write(ON_GITHUB ? withoutCommands(text) : text);
  }

  get interrupted(): boolean {
    return this.interruption.signal.aborted;
  }

  end(): void {
    this.progress.clear();
    globalThis.console = this.usualConsole;
    process.off("exit", this.onEarlyExit);
    process.off("uncaughtException", this.onStrayError);
    for (const signal of ["SIGINT", "SIGTERM"]) process.off(signal, this.interrupt);
  }

  /** Ends the checks as Ctrl-C does. */
  readonly interrupt = (): void => this.interruption.abort();

  private readonly onEarlyExit = (): void => {
    this.abort(
      "the spec ended the process before it was checked: it called process.exit, or awaits something that never comes",
    );
  };

  private readonly onStrayError = (thrown: unknown): void => {
    this.abort(`the spec left an error behind: ${thrown instanceof Error ? thrown.message : String(thrown)}`);
    process.exit();
  };

  private abort(message: string): void {
    this.end();
    process.exitCode = EXIT_CODES.error;
    if (this.json) writeSync(1, jsonDocument([failedResult(new SpecError(message), null)]));
    else writeSync(2, `error: ${printable(message)}\n`);
  }
}
