// The line that shows a search's progress in a terminal.
import { formatBytes } from "../compile/memory.ts";
import type { Progress } from "../driver/options.ts";
import { count, printable } from "../report/style.ts";

/** Where there is no terminal. More often shows sooner that a search is alive, and fills the log. */
const SECONDS_BETWEEN_LOG_LINES = 10;
/** States a second below which the spec's own functions are likely to be what takes the time. */
const SLOW_RATE = 50_000;
const CLEAR_LINE = "\r\u001b[K";

/** Progress on standard error: one live line on a terminal, and a plain line now and then anywhere else. */
export class ProgressLine {
  private shown = false;
  private lastLogged = performance.now();
  private last = { time: 0, states: 0, search: "" };
  private rate = 0;

  readonly show = (progress: Progress): void => {
    const now = performance.now();
    this.measure(progress, now);
    if (process.stderr.isTTY && !process.env.CI && process.env.TERM !== "dumb") {
      process.stderr.write(CLEAR_LINE + this.describe(progress).slice(0, (process.stderr.columns || 80) - 1));
      this.shown = true;
    } else if (now - this.lastLogged >= SECONDS_BETWEEN_LOG_LINES * 1000) {
      process.stderr.write(`${printable(progress.spec)}: ${this.describe(progress)}\n`);
      this.lastLogged = now;
    }
  };

  clear(): void {
    if (this.shown) process.stderr.write(CLEAR_LINE);
    this.shown = false;
  }

  private measure({ spec, claim, states }: Progress, time: number): void {
    const search = `${spec} ${claim}`;
    const same = search === this.last.search && states >= this.last.states;
    if (same && time - this.last.time < 150) return;
    this.rate = same ? ((states - this.last.states) * 1000) / (time - this.last.time) : 0;
    this.last = { time, states, search };
  }

  private describe({ claim, phase, states, depth, queue, detail, bytes }: Progress): string {
    const exploring = phase === "exploring";
    const rate = this.rate.toLocaleString("en", { notation: "compact" });
    const parts = [
      !exploring && phase,
      `${count(states)} states`,
      exploring && `${rate}/s`,
      exploring && `depth ${count(depth)}`,
      exploring && `queue ${count(queue)}`,
      formatBytes(bytes),
      detail,
      claim,
      exploring && detail === "" && this.rate > 0 && this.rate < SLOW_RATE && "slow? try --profile",
    ];
    return printable(parts.filter(Boolean).join(" · "));
  }
}
