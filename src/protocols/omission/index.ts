// Delporte-Gallet, Fauconnier, Freiling, Penso and Tielmann's transformation from crash-stop to general omission.
export { type GeneralOmissionOptions, generalOmission } from "./environment.ts";
export { type Handshake, handshake } from "./handshake.ts";
export { pruneCopies } from "./prune.ts";
export { type Envelope, type RelayState, relay } from "./relay.ts";
