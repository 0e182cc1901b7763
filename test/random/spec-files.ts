import { fileURLToPath } from "node:url";
import { scratchFile } from "../support/scratch.ts";

/** A spec file with one spec for each blueprint, named "0", "1" and so on. Threads and workers need a file. */
export function fileOf(blueprints, builder = "specOf") {
  const module = fileURLToPath(new URL(builder === "specOf" ? "./build.ts" : "./symmetric-model.ts", import.meta.url));
  return scratchFile(
    "random.ts",
    `import { ${builder} } from ${JSON.stringify(module)};
     export default ${JSON.stringify(blueprints)}.map((blueprint, i) => ${builder}(blueprint, String(i)));`,
  );
}
