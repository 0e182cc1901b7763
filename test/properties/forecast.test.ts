import { expect, test } from "vitest";
import { Forecast } from "../../src/properties/forecast.ts";

/** How many states a search of the subsets of `n` things has when it is first forecast to pass `limit`. */
function statesAtForecast(n, limit) {
  const forecast = new Forecast();
  for (let depth = 0, size = 1, states = 1; depth <= n; depth++) {
    if (forecast.exceeds({ states, queue: 0, depth }, limit)) return states;
    size = (size * (n - depth)) / (depth + 1);
    states += size;
  }
  return null;
}

test("a large space is seen coming, and a small one is not taken for large", () => {
  expect(statesAtForecast(24, 2e6)).toBeLessThan(1e6);
  expect(statesAtForecast(19, 2e6)).toBeNull();
});
