// Theorem 1 needs both layers. Each spec passes only while its counterexamples exist. `--traces` prints them.
import { spec } from "guarded-mc";
import { handshake, pruneCopies, relay } from "guarded-mc/protocols";
import { amongConnected, coordinators, SIZES } from "./consensus.ts";

export const untransformed = spec("Consensus without either layer", SIZES, (sizes) => {
  const m = amongConnected(coordinators(sizes.n), sizes);
  m.tolerates("crash", "masking");
  m.tolerates("omission", "masking", { expectViolated: ["deadlock freedom", "Agreement", "Termination"] });
  return m;
});

// A coordinator stays connected through a third process, so one that cannot hear it waits for ever.
export const handshakeAlone = spec("Consensus with the handshake alone", SIZES, (sizes) => {
  const m = amongConnected(handshake(coordinators(sizes.n)), sizes);
  m.tolerates(["crash", "omission"], "masking", { expectViolated: ["deadlock freedom", "Termination"] });
  return m;
});

// Process 1 hears from nobody, so its detector may suspect 0. It then talks 2 out of the value that 0 decided.
export const relayAlone = spec("Consensus with relay alone", SIZES, (sizes) => {
  const m = amongConnected(relay(coordinators(sizes.n)), sizes);
  pruneCopies(m);
  m.tolerates(["crash", "omission"], "masking", { expectViolated: ["Agreement"] });
  return m;
});
