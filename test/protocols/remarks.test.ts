// These run on the sources, since the hook that carries a remark is no part of the package's API.
import { afterEach, expect, test, vi } from "vitest";
import { hooks } from "../../src/model/hooks.ts";
import { bool, int, spec } from "../../src/model/index.ts";
import { system } from "../../src/protocols/index.ts";

afterEach(() => vi.restoreAllMocks());

/** The remarks of taking `go(0)` so many times from the first state. */
function remarksOf(code, network, times) {
  const remark = vi.spyOn(hooks, "remark");
  remark.mockClear();
  const { state, actions } = spec("test", () => system({ n: 1, ...code }, { network })).build({});
  const [{ run }] = actions.find(({ name }) => name === "go(0)").statements;
  const copy = (s) => ({ ...s, local: [{ ...s.local[0] }], channels: { network: [[s.channels.network[0][0]]] } });
  const ignore = () => {};
  let s = state.first();
  for (let i = 0; i < times; i++) {
    const next = copy(s);
    run(s, next, ignore, ignore);
    s = next;
  }
  return remark.mock.calls.map(([text]) => text);
}

test.each(["wait", "merge"])("whenFull: %s is remarked on only if it leaves out a run", (whenFull) => {
  const code = { local: {}, message: bool, actions: { go: { run: (p) => p.send(0, true) } } };
  expect(remarksOf(code, { whenFull }, 1)).toEqual([]);
  expect(remarksOf(code, { whenFull }, 2)).toEqual([expect.stringContaining(`whenFull: "${whenFull}"`)]);
});

test("stale is remarked on only if it was tested on a sample", () => {
  const code = (rounds) => ({
    local: { r: int(0, 1) },
    message: { r: int(0, rounds), load: int(0, 1e9) },
    stale: (p, { r }) => r < p.state.r,
    actions: { go: { run: (p) => p.state.r++ } },
  });
  expect(remarksOf(code(1000), { capacity: 1 }, 1)).toEqual([]);
  expect(remarksOf(code(1e9), { capacity: 1 }, 1)).toEqual([expect.stringContaining("only a sample")]);
});
