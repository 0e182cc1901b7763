import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { counter } from "../report/counter.ts";
import { mcJson, ROOT } from "../support/command.ts";
import { scratchFile } from "../support/scratch.ts";

/** The text of a built file and of all that it imports at once, by name. */
function loadedWith(name, loaded = new Map()) {
  if (loaded.has(name)) return loaded;
  loaded.set(name, name.startsWith("./") ? readFileSync(join(ROOT, "dist", name), "utf8") : "");
  for (const [, imported] of loaded.get(name).matchAll(/^(?:import|import .* from|\} from) "(.*)";$/gm))
    loadedWith(imported, loaded);
  return loaded;
}

test("mc check loads none of the tools", () => {
  const loaded = loadedWith("./index.js", loadedWith("./main.js"));
  const code = [...loaded.values()].join("");
  expect(code).toContain("// src/properties/judge.ts");
  for (const module of ["report/html", "report/itf", "report/junit", "report/dot", "properties/monitor", "cli/watch"])
    expect(code).not.toContain(`// src/${module}.ts`);
  for (const name of ["fast-check", "@viz-js/viz", "vitest", "node:http"])
    expect([...loaded.keys()]).not.toContain(name);
});

test("a spec file may import the library's calls", async () => {
  const calls = `import { check, testConformance } from "guarded-mc";
    console.log((await check(tested)).status);
    const actions = { up: (it) => it.x++ };
    console.log("steps: " + (await testConformance(tested, { create: () => ({ x: 0 }), actions, project: (it) => it })).taken.up);`;
  const source = `${counter().replace("export default", "export const tested =")}\n${calls}`;
  expect(await mcJson(["check", scratchFile("spec.ts", source)])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^failed$.*^steps: 200$/ms),
  });
});
