// Prints runs, and ratios beside their targets.

export function show(label, run) {
  const figures = run && [
    `${run.seconds.toFixed(2)} s`.padStart(10),
    `${Math.round(run.bytes / 2 ** 20)} MB`.padStart(9),
    run.states ? `${BigInt(run.states).toLocaleString("en")} states` : "",
  ];
  console.log(`  ${label.padEnd(46)}${figures?.join("  ").trimEnd() ?? "  did not finish"}`);
  return run;
}

export function target(label, value, { least = null, most = null }) {
  const verdict = (least === null ? value <= most : value >= least) ? "met" : "MISSED";
  const goal =
    least === null && most === null ? "" : `  target ${least === null ? `≤ ${most}` : `≥ ${least}`}: ${verdict}`;
  console.log(`  → ${label.padEnd(44)}${value.toFixed(2).padStart(8)}${goal}`);
}

export function sameCount(...runs) {
  if (new Set(runs.filter(Boolean).map(({ states }) => String(states))).size > 1)
    throw new Error("the state counts differ");
}
