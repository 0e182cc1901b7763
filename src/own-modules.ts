// Hands the package's own modules to the loader. The build puts this file in front of every entry point.
import * as library from "./index.ts";
import { provide } from "./load/provided.ts";

provide({
  "guarded-mc": async () => library,
  "guarded-mc/protocols": () => import("./protocols/index.ts"),
  immutable: () => import("immutable"),
});
