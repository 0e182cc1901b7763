// Sorts a shard's successors into batches, by the shard that owns them.
import type { Sink } from "../explorer/explicit/thread-pool.ts";
import type { Parcels } from "./parcels.ts";

/** Words in a parcel of successors. Larger ones need fewer round trips, and more memory in Redis. */
const PARCEL_WORDS = 1 << 15;

/** Successors for one shard, each with the group of the action that made it. */
export interface Load {
  readonly shard: number;
  readonly states: Int32Array;
  readonly arrivals: Uint8Array;
}

/** Sorts successors by the shard that owns them. */
export class Outboxes implements Sink {
  /** What is ready to be sent. */
  readonly full: Load[] = [];
  private readonly open: readonly Load[];
  private readonly counts: Int32Array;

  constructor(
    private readonly parcels: Parcels,
    private readonly width: number,
    shards: number,
  ) {
    const capacity = Math.ceil(PARCEL_WORDS / width);
    this.counts = new Int32Array(shards);
    this.open = Array.from({ length: shards }, (_, shard) => ({
      shard,
      states: new Int32Array(capacity * width),
      arrivals: new Uint8Array(capacity),
    }));
  }

  add(states: Int32Array, arrivals: Uint8Array, count: number): void {
    const { parcels, width, open, counts } = this;
    for (let i = 0; i < count; i++) {
      const shard = parcels.ownerOf(states, i * width, open.length);
      const load = open[shard];
      const at = counts[shard]++;
      for (let word = 0; word < width; word++) load.states[at * width + word] = states[i * width + word];
      load.arrivals[at] = arrivals[i];
      if (at + 1 === load.arrivals.length) this.close(load);
    }
  }

  closeAll(): void {
    for (const load of this.open) if (this.counts[load.shard] > 0) this.close(load);
  }

  private close({ shard, states, arrivals }: Load): void {
    const count = this.counts[shard];
    this.full.push({ shard, states: states.slice(0, count * this.width), arrivals: arrivals.slice(0, count) });
    this.counts[shard] = 0;
  }
}
