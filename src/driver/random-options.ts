// The options that every maker of random runs takes.
import { randomInt } from "node:crypto";
import { checkWhole } from "./built-spec.ts";

/** How many random runs to make, how long, and from which seed. */
export interface RandomOptions {
  runs: number;
  steps: number;
  seed: number;
}

/** Checks the options and draws a seed if none is given. `nameOf` gives an option's name as the caller knows it. */
export function randomOptions(
  given: Partial<RandomOptions>,
  defaults: Omit<RandomOptions, "seed">,
  nameOf: (option: string) => string,
): RandomOptions {
  const { runs = defaults.runs, steps = defaults.steps, seed = randomInt(1_000_000) } = given;
  checkWhole(nameOf("runs"), runs, 1, 10 ** 9);
  checkWhole(nameOf("steps"), steps, 1, 10 ** 6);
  checkWhole(nameOf("seed"), seed, 0, 2 ** 32 - 1);
  return { runs, steps, seed };
}
