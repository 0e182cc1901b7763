// Judges the steps of a batch by a refinement. As a step property it would make every action's paths as wide as the map.
import type { Abstraction } from "../../compile/abstraction.ts";
import { type Batch, LANES } from "../../compile/diagrams/batch.ts";
import { LaneError } from "../../compile/diagrams/diagrams.ts";
import { SpecError } from "../../model/errors.ts";

export class RefinementWatch {
  private readonly allowed: Uint8Array;
  private readonly images = new Int32Array(LANES);

  /** `position` is its place among the watches. */
  constructor(
    private readonly abstraction: Abstraction,
    actions: readonly number[],
    readonly position: number,
  ) {
    this.allowed = abstraction.allowedAmong(actions);
  }

  /** The lanes with a step that the abstract model does not allow. Each successor's origin ends in its lane. */
  violations({ words, width }: Batch, successors: Int32Array, origins: Int32Array, count: number): number {
    const { abstraction, images, allowed } = this;
    const { read } = abstraction;
    let [lanes, lane] = [0, 0];
    images.fill(0);
    try {
      for (let i = 0; i < count; i++) {
        lane = origins[i] & 31;
        images[lane] ||= abstraction.imageAt(words, lane * width);
        let changed = 0;
        for (let word = 0; word < width; word++)
          changed |= (successors[i * width + word] ^ words[lane * width + word]) & read[word];
        if (changed === 0) continue;
        const image = abstraction.imageAt(successors, i * width);
        if (image !== images[lane] && !abstraction.leads(images[lane], image, allowed)) lanes |= 1 << lane;
      }
    } catch (thrown) {
      throw thrown instanceof SpecError ? new LaneError(lane, thrown) : thrown;
    }
    return lanes;
  }
}
