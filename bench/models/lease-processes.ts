// The lease written with processes, to time against lease-counters.ts. Its -p leases=2N matches -p tries=N there.
export { default } from "../../examples/lease/spec.ts";
