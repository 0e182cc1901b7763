// Random specs in everyday JavaScript get the oracle's verdicts, counts and depths. RANDOM_RUNS asks for more of them.
import { describe } from "vitest";
import { testSeeds } from "./random-suite.ts";

const { RANDOM_RUNS, RANDOM_SEED = "1" } = process.env;

describe("a random spec", () =>
  testSeeds({
    first: Number(RANDOM_SEED),
    count: Number(RANDOM_RUNS ?? 12),
    mostStates: RANDOM_RUNS ? 1000 : 250,
    share: RANDOM_RUNS ? 1 : 4,
  }));
