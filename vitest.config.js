import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const built = (name) => fileURLToPath(new URL(`dist/${name}.js`, import.meta.url));

// Integration tests need a browser, a server or time, and the examples fail on purpose, so each has a mode of its own.
const MODES = {
  test: { include: ["test/**/*.test.ts"], exclude: ["test/integration/**"] },
  integration: { include: ["test/integration/*.test.ts"], fileParallelism: false, hookTimeout: 120_000 },
  examples: { include: ["examples/**/*.test.ts"] },
};

// Tests of behaviour run on the built package, as users and worker threads do.
export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^guarded-mc$/, replacement: built("index") },
      { find: /^guarded-mc\/(.*)$/, replacement: built("$1") },
    ],
  },
  test: {
    ...MODES[mode],
    server: { deps: { external: [/\/dist\//] } },
    maxWorkers: "100%",
    testTimeout: 120_000,
  },
}));
