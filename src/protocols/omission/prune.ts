// Erases the copies of a relayed message once it is delivered.
import { equal, type Statement } from "../../model/index.ts";
import { trustedWithStale } from "../system/own-statements.ts";
import { pairsOf, type SystemState } from "../system/state.ts";
import type { System } from "../system/system.ts";
import type { Envelope, RelayState } from "./relay.ts";

type Relaying = SystemState<RelayState<unknown>>;

/**
 * Shrinks the search of a system whose lowest layer is `relay`. Once a message is delivered, its other copies and the
 * records of who passed it on can have no effect, so the same step erases them. The protocol's runs stay the same.
 */
export function pruneCopies<S, M>(relaying: System<S, Envelope<M>>): void {
  const m = relaying as unknown as System<Relaying, Envelope<unknown>>;
  const links = pairsOf(m.processes.length);
  const erase = (next: Relaying, spent: Envelope<unknown>): void => {
    const isCopy = (it: Envelope<unknown>) =>
      it.from === spent.from && it.to === spent.to && equal(it.body, spent.body);
    for (const [from, to] of links) m.discard(next, from, to, isCopy);
    // The sender keeps its record, which shows if it sends the message again.
    for (const p of m.processes) if (p !== spent.from) next.local[p].relayed = next.local[p].relayed.delete(spent);
  };
  for (const [to, via] of links) {
    const prune: Statement<Relaying> = (s, next) => {
      if (!("delivered" in s.local[to])) throw new Error("pruneCopies needs a system whose lowest layer is relay");
      for (const it of next.local[to].delivered) if (!s.local[to].delivered.has(it)) erase(next, { ...it, to });
    };
    m.superpose(`receive(${to},${via})`, trustedWithStale(prune));
  }
}
