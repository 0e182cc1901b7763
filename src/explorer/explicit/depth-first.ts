// The depth-first search.
import { LANES } from "../../compile/diagrams/batch.ts";
import { Region } from "../../compile/memory.ts";
import type { Task } from "../task.ts";
import { Search } from "./search.ts";

/** One more state is taken from the stack at a time for each this many stored, up to a whole batch. */
const STATES_PER_LANE = 4096;

/** Always expands the newest states. It reaches deep states early, and its traces are not the shortest. */
export class DepthFirst extends Search {
  private readonly stack = new Region<Int32Array>(Int32Array, this.plan.interpreter.memory);
  /** The index and the depth of each state on the stack. */
  private readonly places = new Region<Int32Array>(Int32Array, this.plan.interpreter.memory);
  private height = 0;

  *run(): Task<void> {
    const { expander, plan, set } = this;
    const indices = new Int32Array(LANES);
    const depths = new Int32Array(LANES);
    let depthLimited = false;
    const onNew = (position: number, index: number): void => {
      const origin = expander.origins.view[position];
      this.discovered[origin >>> 5]++;
      this.push(expander.out.view, position, index, indices[origin & 31], depths[origin & 31] + 1);
    };
    yield* this.addRoots(0, (states, position, index) => this.push(states, position, index, -1, 0));
    while (this.height > 0 && !this.stopped) {
      const lanes = plan.maxDepth < Infinity ? 1 : Math.min(this.height, LANES, Math.ceil(set.count / STATES_PER_LANE));
      this.height -= lanes;
      for (let lane = 0; lane < lanes; lane++) {
        indices[lane] = this.places.view[2 * (this.height + lane)];
        depths[lane] = this.places.view[2 * (this.height + lane) + 1];
      }
      expander.visit(this.stack.view, this.height, lanes, indices);
      expander.emitLabelled();
      const { out, count } = expander;
      if (depths[0] < plan.maxDepth) this.store(out.view, count, onNew);
      else depthLimited ||= set.find(this.keysOf(out.view, count), count).subarray(0, count).includes(-1);
      yield* this.settle();
      Object.assign(plan.activity, { states: set.count, depth: this.depth, queue: this.height });
      yield;
    }
    yield* this.conclude(depthLimited);
  }

  private push(states: Int32Array, position: number, index: number, parent: number, depth: number): void {
    const { width } = this.expander.batch;
    const stack = this.stack.ensure((this.height + 1) * width);
    for (let word = 0; word < width; word++) stack[this.height * width + word] = states[position * width + word];
    const places = this.places.ensure(2 * this.height + 2);
    places[2 * this.height] = index;
    places[2 * this.height + 1] = depth;
    this.height++;
    this.parents.ensure(index + 1)[index] = parent;
    this.depth = Math.max(this.depth, depth);
  }
}
