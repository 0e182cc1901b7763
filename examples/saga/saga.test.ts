import { check, testConformance } from "guarded-mc";
import { expect, test } from "vitest";
import { Stepper, stepOf } from "../stepper.ts";
import { OrderSaga, type Service } from "./saga.ts";
import saga from "./spec.ts";

/** The real saga, on services that answer or fail when the spec says. */
function deploy(Saga: typeof OrderSaga) {
  const stepper = new Stepper();
  const world = { order: "open" as "open" | "confirmed" | "cancelled" };
  const call = (label: string) => () =>
    stepper.at(label, ({ threw }) => {
      if (threw) throw new Error(threw);
    });
  const settle = (label: string, order: typeof world.order) => () =>
    stepper.at(label, () => {
      world.order = order;
    });
  const real = new Saga(
    ["stock", "payment", "courier"].map((name) => ({ book: call(`book ${name}`), cancel: call(`cancel ${name}`) })),
    { confirm: settle("confirm", "confirmed"), giveUp: settle("give up", "cancelled") },
  );
  return { world, stepper: stepper.start(() => real.run()) };
}

const conformance = (Saga: typeof OrderSaga) =>
  testConformance(
    saga,
    {
      create: () => deploy(Saga),
      actions: {
        saga: ({ stepper }, step) => stepper.take(stepOf(step)),
        // It shows in the next call, which throws.
        "slow down"() {},
      },
      project: ({ world }) => world,
    },
    { seed: 1 },
  );

test("a saga must undo the call that timed out, too", async () => {
  expect((await check(saga)).status).toBe("passed");
  const { claims } = await check(saga, { params: { undo: "succeeded" } });
  expect(claims[1].checks.find(({ status }) => status === "violated")?.name).toBe("all or nothing");
});

test("the saga does what the spec does", async () => {
  expect((await conformance(OrderSaga)).coverage.share).toBe(1);
});

test("a saga that undoes only what succeeded is caught", async () => {
  class UndoesSucceeded extends OrderSaga {
    protected override undo = (services: readonly Service[]) => super.undo(services.slice(1));
  }
  await expect(conformance(UndoesSucceeded)).rejects.toThrow(
    /the spec takes "cancel stock", but the code is at "give up"/,
  );
});
