// The lease written with processes, to time against lease-counters.ts.
export { default } from "../../examples/lease/spec.ts";
