// The properties of reliable links.
import { always, eventually, type Frozen } from "../../model/index.ts";
import { checkFunctions, verdict } from "../options.ts";
import type { System } from "../system/system.ts";
import { correctIn, declareProperties, type ProblemOptions } from "./problem.ts";

/** The properties that `reliableLinks` declares. */
export type LinkProperty = "No creation" | "No duplication" | "No loss" | "Something is delivered";

/** How to read what happened to each of some unique messages. */
export interface LinkOptions<S, T> extends ProblemOptions<S, LinkProperty> {
  readonly messages: readonly T[];
  readonly sent: (s: Frozen<S>, message: T) => boolean;
  /** How often it was delivered. Counting up to 2 is enough. */
  readonly deliveries: (s: Frozen<S>, message: T) => number;
}

/** Declares the properties of reliable links. No loss is owed between processes that stay correct. */
export function reliableLinks<S, T extends { readonly from: number; readonly to: number }>(
  m: System<S>,
  options: LinkOptions<S, T>,
): void {
  checkFunctions(options, ["sent", "deliveries"], "reliableLinks");
  const { messages, deliveries } = options;
  const sent = (s: Frozen<S>, it: T): boolean => verdict(options.sent(s, it), "sent");
  const correct = correctIn(options);
  const each = (test: (s: Frozen<S>, it: T) => boolean) => (s: Frozen<S>) => messages.every((it) => test(s, it));
  const genuine = each((s, it) => deliveries(s, it) === 0 || sent(s, it));
  const single = each((s, it) => deliveries(s, it) <= 1);
  const settled = each((s, it) => !sent(s, it) || deliveries(s, it) > 0 || !correct(s, it.from) || !correct(s, it.to));
  declareProperties<S, LinkProperty>("reliableLinks", options, ["messages", "sent", "deliveries"], {
    "No creation": (name, expect) => m.invariant(name, genuine, expect),
    "No duplication": (name, expect) => m.invariant(name, single, expect),
    "No loss": (name, expect) => m.temporal(name, always(eventually(settled)), expect),
    "Something is delivered": (name, expect) =>
      m.reachable(name, (s) => messages.some((it) => deliveries(s, it) > 0), expect),
  });
}
