import { readFileSync } from "node:fs";
import { check } from "guarded-mc";
import ts from "typescript";
import { expect, test } from "vitest";
import leaseCounters from "../../bench/models/lease-counters.ts";
import outboxCounters from "../../bench/models/outbox-counters.ts";
import lease from "../../examples/lease/spec.ts";
import outbox from "../../examples/outbox/spec.ts";
import { ROOT } from "../support/command.ts";
import "../../examples/lease/lease.test.ts";
import "../../examples/outbox/outbox.test.ts";
import "../../examples/saga/saga.test.ts";

const isWitness = (node) =>
  ts.isExpressionStatement(node) &&
  ts.isCallExpression(node.expression) &&
  node.expression.expression.getText() === "m.reachable";

/** Without comments, and without the `reachable` checks, which the forms with counters do not have. */
function tokensOf(file) {
  const leaves = (node) =>
    ts.isJSDoc(node) || isWitness(node) ? [] : node.getChildCount() ? node.getChildren().flatMap(leaves) : [node];
  const source = ts.createSourceFile(file, readFileSync(ROOT + file, "utf8"), ts.ScriptTarget.Latest, true);
  return leaves(source)
    .map((token) => token.getText())
    .filter(Boolean);
}

test.each(["lease", "outbox"])("the %s takes at most two thirds of the tokens that it takes with counters", (name) => {
  const tokens = tokensOf(`examples/${name}/spec.ts`);
  expect(tokens.length).toBeLessThanOrEqual((tokensOf(`bench/models/${name}-counters.ts`).length * 2) / 3);
  expect(tokens).not.toContain("!");
});

async function violationsOf(spec, params) {
  const { claims } = await check(spec, { params, keepGoing: true });
  return claims.map(({ checks }) => checks.filter(({ status }) => status !== "holds").map(({ name }) => name));
}

test.each([
  [{ fencing: true }, lease, leaseCounters],
  [{ fencing: false }, lease, leaseCounters],
  [{ orders: 1 }, outbox, outboxCounters],
  [{ orders: 1, markFirst: true }, outbox, outboxCounters],
])("with %j, processes and counters have the same bugs", async (params, processes, counters) => {
  expect(await violationsOf(processes, params)).toEqual(await violationsOf(counters, params));
});

// With no stop at the first violation, a third charge would leave the domain.
test.each(["none", "check-then-act"])("with dedupe=%s, both forms of the outbox charge twice", async (dedupe) => {
  for (const spec of [outbox, outboxCounters]) {
    const { claims } = await check(spec, { params: { dedupe } });
    expect(claims[1].checks.find(({ status }) => status === "violated").name).toBe("charged at most once");
  }
});
