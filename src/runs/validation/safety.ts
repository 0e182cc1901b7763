// The safety properties that a logged run is judged by.
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import type { UserFunction } from "../../model/declarations.ts";
import { listed } from "../../model/errors.ts";
import type { System } from "../../model/system.ts";

interface StateTest {
  readonly name: string;
  readonly test: UserFunction;
  /** False for a state that must not be reachable. */
  readonly wanted: boolean;
  /** Whether it speaks only of runs without a fault. */
  readonly faultFree: boolean;
}

/** A property that the spec expects to be violated counts too: in a real system, the violation has then happened. */
export class Safety {
  readonly stepTests: UserFunction[] = [];
  readonly stepNames: string[] = [];
  /** Says which properties are left out. */
  readonly notes: string[] = [];
  private readonly stateTests: StateTest[] = [];

  constructor({ properties }: System) {
    const others: string[] = [];
    for (const property of properties) {
      const { name, expect } = property;
      if (property.kind === "reachable") {
        const { test, under } = property;
        if (expect === "violated") this.stateTests.push({ name, test, wanted: false, faultFree: under === null });
      } else if (property.kind === "invariant")
        this.stateTests.push({ name, test: property.test, wanted: true, faultFree: false });
      else if (property.kind === "step") {
        this.stepTests.push(property.test);
        this.stepNames.push(name);
      } else others.push(name);
    }
    if (others.length > 0) this.notes.push(`not checked on a log: ${listed(others)}`);
  }

  /** Whether two runs to one state can be judged differently, because only one had a fault. */
  get mindsFaults(): boolean {
    return this.stateTests.some(({ faultFree }) => faultFree);
  }

  /** The name of a property that the state breaks, or null. */
  brokenIn(interpreter: Interpreter, state: Packed, afterFault: boolean): string | null {
    for (const { name, test, wanted, faultFree } of this.stateTests)
      if (!(faultFree && afterFault) && interpreter.holds(test, state) !== wanted) return name;
    return null;
  }
}
