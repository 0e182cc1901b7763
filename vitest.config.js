import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const built = (name) => fileURLToPath(new URL(`dist/${name}.js`, import.meta.url));

// Tests of behaviour run on the built package, as users and worker threads do.
export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^guarded-mc$/, replacement: built("index") },
      { find: /^guarded-mc\/(.*)$/, replacement: built("$1") },
    ],
  },
  test: {
    // Integration tests need a browser or a server, so only `npm run test:integration` runs them.
    ...(mode === "integration"
      ? { include: ["test/integration/*.test.ts"], fileParallelism: false, hookTimeout: 120_000 }
      : { include: ["test/**/*.test.ts"], exclude: ["test/integration/**"] }),
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 120_000,
  },
}));
