// Tests the promise of `stale`, that a message which is stale stays so. Dropping messages is sound only then.
import { typeOf } from "../../model/domains.ts";
import { brokenPromise, remark } from "../../model/hooks.ts";
import type { Frozen, Shape } from "../../model/index.ts";
import { copyOf, frozenCopy, show } from "../../model/values.ts";
import type { Process } from "../protocol.ts";
import { findMessage, forEachCase } from "./message-search.ts";
import type { Network } from "./network.ts";
import type { Roster } from "./roster.ts";

const SAMPLED =
  "stale tells too many messages apart to try them all, so only a sample was tested to stay stale. " +
  "A check without stale needs no such trust.";

/** Each variable is copied when it is first read, so the test depends only on those that `stale` uses. */
function lazyCopy(variables: object): object {
  const copy = {};
  for (const name of Object.keys(variables)) {
    let held: unknown;
    const get = (): unknown => {
      if (held === undefined) held = frozenCopy(Reflect.get(variables, name));
      return held;
    };
    Object.defineProperty(copy, name, { get, enumerable: true });
  }
  return Object.freeze(copy);
}

/** Each test is a function of one process's variables before and after a step, and reads nothing else of the state. */
export class StalePromise<L, M> {
  constructor(
    private readonly roster: Roster<L, M>,
    private readonly networks: readonly Network<M>[],
  ) {}

  /** Throws if some message that a network carries is stale to process `id` before a step, and not after it. */
  test(id: number, before: L, after: L, when = "this step"): void {
    const { roster } = this;
    const { stale, message: shape } = roster.codeOf(id);
    if (!stale) return;
    const { all } = roster;
    const others = all.filter((q) => q !== id);
    // On plain copies, a message that no process would send can do no more than throw.
    const [was, is] = [before, after].map((it) => ({ id, all, others, state: lazyCopy(it as object) as Frozen<L> }));
    const type = typeOf(shape as Shape, "message");
    for (const from of all) {
      const comesBack = (it: M): boolean => {
        try {
          return stale(was, it, from) && !stale(is, it, from) && this.networks.some((network) => network.carries(it));
        } catch {
          // If such a message is ever sent, the same call throws there.
          return false;
        }
      };
      const { message, complete } = findMessage(type, (it) => comesBack(it as M), [was.state, is.state]);
      if (message !== undefined) {
        brokenPromise(
          `stale must stay true, but the message ${show(message)} from ${roster.nameOf(from)} to ` +
            `${roster.nameOf(id)} is stale before ${when} and not after it. It may have been dropped while it could ` +
            `still matter. The variables went from ${show(was.state)} to ${show(is.state)}. ` +
            "Ignore such a message in receive instead, or make it wait with ready.",
        );
      }
      if (!complete) remark(SAMPLED);
    }
  }

  /** A process receives nothing while it is down, so what counts after a crash is each state that `recover` gives. */
  testCrash(id: number, before: L, crashed: L): void {
    const { stale, recover } = this.roster.codeOf(id);
    if (!stale) return;
    const { all } = this.roster;
    const ignore = (): void => {};
    const noOptions = new Error("this branch of recover has no options");
    const complete = forEachCase((pick) => {
      const choose = <T>(options: Iterable<T>): T => {
        const listed = [...options];
        if (listed.length === 0) throw noOptions;
        return listed[pick(listed.length)];
      };
      const p: Process<L, M> = {
        id,
        all,
        others: all.filter((q) => q !== id),
        state: copyOf(crashed),
        choose,
        suspects: () => choose([false, true]),
        send: ignore,
        startTimer: ignore,
        stopTimer: ignore,
      };
      try {
        recover?.(p);
      } catch {
        // The real recovery ends this branch too, or reports the error.
        return false;
      }
      this.test(id, before, p.state, "this crash and its recovery");
      return false;
    });
    if (!complete) remark(SAMPLED);
  }
}
