// The two ways in which a link stores its packets.
import { equal, type FiniteSet, listOf, type Shape, setOf } from "../../model/index.ts";

/** How one link stores its packets, as one value of type `C`. */
export interface Channel<C = unknown> {
  readonly shape: Shape;
  contents(held: C): Iterable<unknown>;
  has(held: C, packet: unknown): boolean;
  /** Null if there is no room. */
  add(held: C, packet: unknown): C | null;
  /** Removes one copy. */
  remove(held: C, packet: unknown): C;
  without(held: C, unwanted: (packet: unknown) => boolean): C;
  clear(held: C): C;
}

/** One bit for each possible packet. No operation reads a bit that it need not, so steps are cached well. */
export function bitChannel(packet: Shape, packets: readonly unknown[]): Channel<FiniteSet<unknown>> {
  return {
    shape: setOf(packet),
    contents: (held) => packets.filter((it) => held.has(it)),
    has: (held, it) => held.has(it),
    add: (held, it) => (held.has(it) ? null : held.add(it)),
    remove: (held, it) => held.delete(it),
    without: (held, unwanted) => held.subtract(packets.filter(unwanted)),
    clear: (held) => held.clear(),
  };
}

/** The packets in the order of their sending. */
export function queueChannel(packet: Shape, capacity: number): Channel<readonly unknown[]> {
  return {
    shape: listOf(packet, capacity),
    contents: (held) => held,
    has: (held, it) => held.some((other) => equal(other, it)),
    add: (held, it) => (held.length < capacity ? [...held, it] : null),
    remove: (held, it) =>
      held.toSpliced(
        held.findIndex((other) => equal(other, it)),
        1,
      ),
    without: (held, unwanted) => held.filter((it) => !unwanted(it)),
    clear: () => [],
  };
}
