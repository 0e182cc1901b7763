import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const built = (name) => fileURLToPath(new URL(`dist/${name}.js`, import.meta.url));

// Tests of behaviour run on the built package, as users and worker threads do.
export default defineConfig({
  resolve: {
    alias: [
      { find: /^guarded-mc$/, replacement: built("index") },
      { find: /^guarded-mc\/(.*)$/, replacement: built("$1") },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/integration/**"],
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 120_000,
  },
});
