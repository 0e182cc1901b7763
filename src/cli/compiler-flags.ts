// Settings of V8's optimising compiler, for a process that is the checker's alone.
import { setFlagsFromString } from "node:v8";

/**
 * The V8 of Node 20 has no middle tier, and spends a second of another core on code that only learns. Less inlining
 * and a longer wait halve that, and leave the inner loops as fast. Later versions have other flags, and refuse these.
 */
export function tuneCompiler(): void {
  if (!process.versions.v8.startsWith("11.3.")) return;
  setFlagsFromString(
    "--no-turbo-loop-peeling --max-inlined-bytecode-size=100 --max-inlined-bytecode-size-cumulative=300 --interrupt-budget=300000",
  );
}
