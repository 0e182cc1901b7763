import { check, testConformance } from "guarded-mc";
import { expect, test } from "vitest";
import { Stepper, stepOf } from "../stepper.ts";
import { Relay, Webhook } from "./outbox.ts";
import outbox from "./spec.ts";

async function forever(turn: () => Promise<void>): Promise<never> {
  for (;;) await turn();
}

/** The real classes, on a database and a network that are kept in memory and answer when the spec says. */
function deploy(classes: { Relay: typeof Relay; Webhook: typeof Webhook }, orders: number) {
  const row = new Array<"none" | "unsent" | "sent">(orders).fill("none");
  const charges = new Array<number>(orders).fill(0);
  const [requests, acks] = [new Set<number>(), new Set<number>()];

  const relay = new Stepper();
  const realRelay = new classes.Relay(
    {
      firstUnsent: () => relay.at("poll", () => row.indexOf("unsent")),
      markSent: (id) => relay.at("mark", () => void row.splice(id, 1, "sent")),
    },
    async (id) => {
      await relay.at("post", () => requests.add(id));
      await relay.at("response", () => acks.delete(id));
    },
  );
  const startRelay = () => relay.start(() => forever(() => realRelay.relayOne()));
  startRelay();

  const handlers = [new Stepper(), new Stepper()].map((handler) => {
    const webhook = new classes.Webhook({
      isCharged: (id) => handler.at("check", () => charges[id] > 0),
      charge: (id, { unlessCharged }) =>
        handler.at("charge", () => {
          if (!unlessCharged || charges[id] === 0) charges[id]++;
        }),
    });
    return handler.start(() =>
      forever(async () => {
        const id = await handler.at("accept", ({ returned }) => Number(returned));
        requests.delete(id);
        await webhook.handle(id);
        await handler.at("ack", () => acks.add(id));
      }),
    );
  });
  return { variables: { row, charges, requests, acks }, relay, startRelay, handlers };
}

const conformance = (classes: Partial<Parameters<typeof deploy>[0]>) =>
  testConformance(
    outbox,
    {
      create: ({ row }) => deploy({ Relay, Webhook, ...classes }, row.length),
      actions: {
        place: ({ variables }, { args: [id] }) => variables.row.splice(Number(id), 1, "unsent"),
        relay: ({ relay }, step) => relay.take(stepOf(step)),
        handler: ({ handlers }, step) => handlers[Number(step.args[0])].take(stepOf(step)),
        restart: ({ startRelay }) => startRelay(),
      },
      project: ({ variables }) => variables,
    },
    { seed: 1, params: { orders: 1 } },
  );

test.each([
  [{}, undefined],
  [{ markFirst: true }, "order 0 is charged"],
  [{ dedupe: "none" }, "charged at most once"],
  [{ dedupe: "check-then-act" }, "charged at most once"],
])("with %j, a crash of the relay violates %s", async (params, name) => {
  const { status, claims } = await check(outbox, { params });
  expect(status).toBe(name ? "failed" : "passed");
  expect(claims[1].checks.find((it) => it.status === "violated")?.name).toBe(name);
});

test("the relay and the webhook do what the spec does", async () => {
  expect((await conformance({})).coverage.share).toBe(1);
});

test("a relay that marks first is caught", async () => {
  class MarksFirst extends Relay {
    override async relayOne() {
      const order = await this.outbox.firstUnsent();
      await this.outbox.markSent(order);
      await this.post(order);
    }
  }
  await expect(conformance({ Relay: MarksFirst })).rejects.toThrow(/the spec takes "post", but the code is at "mark"/);
});

test("a webhook that trusts its first look is caught", async () => {
  class ChecksThenActs extends Webhook {
    override async handle(order: number) {
      if (!(await this.ledger.isCharged(order))) await this.ledger.charge(order, { unlessCharged: false });
    }
  }
  await expect(conformance({ Webhook: ChecksThenActs })).rejects.toThrow(/charges/);
});
